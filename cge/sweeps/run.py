"""Run a sweep: check it, share out its chunks, and keep each point as it comes."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from cge.errors import CGEWarning, ParameterError, unknown, whole_number
from cge.model.labels import Integers, apply_shock
from cge.model.parameters import Parameters
from cge.model.scenario import Scenario, Shock, as_scenario
from cge.progress import track
from cge.sweeps.chunks import Chunk, default_chunk_size, make_chunks
from cge.sweeps.design import Design, as_design
from cge.sweeps.job import Job, Record, Solvable
from cge.sweeps.local import Records, run_locally
from cge.sweeps.outputs import Layout, Outputs, read_outputs
from cge.sweeps.plan import Plan
from cge.sweeps.result import Sweep
from cge.sweeps.store import Store, open_store

_SOLVERS = ("auto", "newton", "ipopt")


def sweep(
    model: Solvable,
    design: Design | Sequence[Scenario],
    *,
    scenario: Scenario | None = None,
    outputs: Outputs = None,
    workers: int | None = None,
    client: Any = None,
    store: str | Path | None = None,
    solver: str = "auto",
    chunk_size: int | None = None,
) -> Sweep:
    """Solve a model at every point of a design. A point that fails is recorded with its reason.

    Args:
        design: A `Design`, or a list of scenarios.
        scenario: The policy that every point shares. The design's values apply after it.
        outputs: What to keep: by default, the model's headline tables. The name of a table gives
            its percent change, or its level if its benchmark is zero. A dict may also hold
            functions of a `Result`, each giving a number or a Series.
        workers: Local processes. By default one for each core, once the sweep proves long enough.
        client: A Dask client or a scheduler's address, in place of local workers.
        store: A folder that takes each point as it finishes. The same call then resumes from it.
        solver: "auto" takes Newton first and Ipopt where that fails; or "newton" or "ipopt".
        chunk_size: How many neighbouring points are solved in a row, each from the one before.
            By default an eighth of the design, and at most 32.
    """
    job = Job(model, as_design(design), as_scenario(scenario), read_outputs(outputs), solver)
    _check_job(job)
    _check_workers(workers, client)
    size = default_chunk_size(len(job.design)) if chunk_size is None else chunk_size
    chunks = make_chunks(job.design._values, size := whole_number("chunk_size", size, 1))
    with ExitStack() as stack:
        kept = None if store is None else stack.enter_context(open_store(store, _plan(job, size)))
        records = dict(kept.records) if kept else {}
        if kept:
            _check_functions(job, chunks, kept)
        if chunks := _unfinished(chunks, records):
            arriving = stack.enter_context(closing(_start(job, chunks, workers, client)))
            _collect(arriving, records, len(job.design), kept)
    result = Sweep(job.design, job.scenario, records)
    if result.notes:
        warnings.warn(" ".join(result.notes), CGEWarning, stacklevel=2)
    return result


def _start(job: Job, chunks: list[Chunk], workers: int | None, client: Any) -> Records:
    if client is None:
        return run_locally(job, chunks, workers)
    from cge.sweeps.cluster import run_on_cluster

    return run_on_cluster(job, chunks, client)


def _collect(
    arriving: Records, records: dict[int, Record], total: int, store: Store | None
) -> None:
    """Keep each point once, and one copy of the labels that points share."""
    layouts: dict[tuple[Layout, ...], tuple[Layout, ...]] = {}
    fresh = (record for record in arriving if record.point not in records)
    description = f"Sweep, after {len(records):,} stored points" if records else "Sweep"
    for record in track(fresh, description, total - len(records)):
        if store:
            store.append(record)
        shared = layouts.setdefault(record.layouts, record.layouts)
        records[record.point] = replace(record, layouts=shared)


def _unfinished(chunks: list[Chunk], records: Mapping[int, Record]) -> list[Chunk]:
    """A half-done chunk is solved from its start again, so that each point has the same start.

    A failed point was nobody's start, and is left out.
    """
    return [
        tuple(point for point in chunk if point not in records or not records[point].reason)
        for chunk in chunks
        if any(point not in records for point in chunk)
    ]


def _plan(job: Job, chunk_size: int) -> Plan:
    if not hasattr(job.model, "_fingerprint"):
        raise ParameterError(
            f"A store cannot tell one {type(job.model).__name__} from another. Sweep without one."
        )
    tables = {name: each if isinstance(each, str) else None for name, each in job.outputs.items()}
    return Plan(job.model._fingerprint(), job.design, job.scenario, tables, job.solver, chunk_size)


def _check_functions(job: Job, chunks: list[Chunk], store: Store) -> None:
    """Code cannot be compared, so its answers are: at the first and the last chunk stored."""
    if not any(map(callable, job.outputs.values())):
        return
    solved = {point for point, record in store.records.items() if not record.reason}
    starts = [
        point for chunk in chunks if (point := next(filter(solved.__contains__, chunk), -1)) >= 0
    ]
    for point in dict.fromkeys(starts[:1] + starts[-1:]):
        stored, (now,) = store.records[point], job.run((point,))
        if now.layouts != stored.layouts or not np.allclose(
            now.values, stored.values, rtol=1e-6, atol=1e-6, equal_nan=True
        ):
            raise store.refusal(
                f"other outputs: their functions gave other values at point {point}"
            )


def _check_workers(workers: int | None, client: Any) -> None:
    if workers is not None:
        whole_number("workers", workers, 1)
    if client is not None and workers is not None:
        raise ParameterError("Give local workers or a Dask scheduler, not both.")
    if client is not None and find_spec("distributed") is None:
        raise ParameterError("A sweep on a cluster needs Dask: pip install 'cge[dask]'.")


def _check_job(job: Job) -> None:
    """A wrong name stops the sweep at once. A value out of range fails only its own point."""
    parameters = getattr(job.model, "parameters", None)
    if not isinstance(parameters, Parameters):
        raise ParameterError(f"A sweep starts with a model, not a {type(job.model).__name__}.")
    if job.solver not in _SOLVERS:
        raise ParameterError(unknown("solver", job.solver, _SOLVERS))
    for scenario in (job.scenario, *job.design._scenarios):
        for name, shock in scenario._shocks:
            _entries(parameters, name, shock)
    varied: dict[tuple[str, int], str] = {}
    for axis in job.design._axes:
        for entry in _entries(parameters, *axis.shock(1.0)).tolist():
            earlier = varied.setdefault((axis.parameter, entry), axis.name)
            if earlier != axis.name and not axis.relative:
                raise ParameterError(
                    f"{axis.name} would overwrite {earlier}: vary each entry once."
                )


def _entries(parameters: Parameters, name: str, shock: Shock) -> Integers:
    block = parameters._block(name)
    return apply_shock(name, block.index, block.base.copy(), shock)
