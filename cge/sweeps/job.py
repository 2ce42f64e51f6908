"""The work that goes to each worker once, and what comes back for each point."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import cloudpickle
import numpy as np

from cge.errors import CGEError, ParameterError, SolveError
from cge.model.labels import Floats
from cge.model.parameters import Parameters
from cge.model.scenario import Scenario
from cge.results.result import Result
from cge.sweeps.chunks import Chunk
from cge.sweeps.design import Design
from cge.sweeps.outputs import Layout, Output, Reader

WORKER_DIED = "The worker died each time it reached this point, perhaps for lack of memory."


class Solvable(Protocol):
    """A static or a dynamic model. A solve depends only on its scenario and its start."""

    @property
    def parameters(self) -> Parameters: ...

    def solve(
        self, scenario: Scenario, /, *, solver: Any = ..., start: Result | None = ...
    ) -> Result: ...

    def _fingerprint(self) -> str: ...


@dataclass(frozen=True, eq=False)
class Record:
    """One finished point: its outputs, or the reason why it has none."""

    point: int
    reason: str = ""
    solver: str = ""
    iterations: int = 0
    max_residual: float = np.nan
    layouts: tuple[Layout, ...] = ()
    values: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False)
class Job:
    model: Solvable
    design: Design
    scenario: Scenario
    outputs: Mapping[str, Output]
    solver: str

    def run(self, chunk: Chunk) -> Iterator[Record]:
        """Solve the points in order, each from the last that succeeded."""
        start, reader = None, Reader(self.outputs)
        for point in chunk:
            try:
                result = self._solve(self.design._scenario(point, self.scenario), start)
            except Exception as error:
                yield Record(point, _reason(error))
                continue
            try:
                layouts, values = reader.read(result)
            except SolveError as error:
                yield Record(point, _reason(error))
                continue
            start, iterations, residual = result, int(result.iterations), float(result.max_residual)
            yield Record(point, "", result.solver, iterations, residual, layouts, values)

    def pack(self) -> bytes:
        """The job as it travels to this sweep's own workers. It is never stored."""
        try:
            return bytes(cloudpickle.dumps(self))
        except Exception as error:
            raise ParameterError(
                f"The model and outputs cannot be sent to workers ({error}). Keep open files and "
                "the like out of the outputs' functions, or use workers=1."
            ) from error

    def _solve(self, scenario: Scenario, start: Result | None) -> Result:
        """Whether a point fails should not hang on its place in a chunk, so it gets two tries."""
        cold = "newton" if self.solver == "auto" else self.solver
        first, second = (cold, self.solver) if start is None else (self.solver, cold)
        try:
            return self.model.solve(scenario, solver=first, start=start)
        except SolveError:
            if start is None and first == second:
                raise
        return self.model.solve(scenario, solver=second, start=None)


def unpack(packed: bytes) -> Job:
    try:
        job: Job = cloudpickle.loads(packed)
    except Exception as error:
        raise ParameterError(
            f"A worker could not load the model and outputs ({error!r}). It needs the same "
            "release of cge, and every module that they use."
        ) from error
    return job


def _reason(error: Exception) -> str:
    own = isinstance(error, CGEError) and str(error)
    return own or f"{type(error).__name__}: {error}"
