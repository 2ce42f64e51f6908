"""Time one path of the Japanese transition model against a general sparse LU, and by horizon.

    python validation/transition_benchmark.py

Every run has a new process and one thread, and is timed in processor seconds. The rival gets the
same equations, Jacobian, first guess and tolerance: only the linear algebra differs.
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu
from threadpoolctl import threadpool_limits

import cge
from cge.dynamics.equilibrium import first_guess, steady_state
from cge.dynamics.newton import TOLERANCE, find_root
from cge.dynamics.stacked import PathProblem, Solve
from cge.model.labels import Floats

STRUCTURED, NEWTON, KEPT = "block elimination", "Newton, sparse LU", "sparse LU, factors kept"
WHOLE = "model.solve, with building and tables"
ORDERINGS = ("COLAMD", "NATURAL", "MMD_ATA", "MMD_AT_PLUS_A")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    steps: int
    residual: float
    path: Floats


class SparseProblem:
    """The stacked system as one matrix for SuperLU."""

    def __init__(self, problem: PathProblem, ordering: str) -> None:
        self.problem, self.gaps, self.ordering = problem, problem.gaps, ordering

    def factorise(self, path: Floats) -> Solve:
        system, (quarters, size) = self.problem.system, path.shape
        entries = np.array(list(system.jacobians(*self.problem.arguments(path))))
        offsets = size * np.arange(quarters)[:, None]
        rows, columns = offsets + system.rows, offsets + system.columns - size
        kept = (columns >= 0) & (columns < path.size) & (entries != 0)
        matrix = csc_array((entries[kept], (rows[kept], columns[kept])), (path.size, path.size))
        factors = splu(matrix, permc_spec=self.ordering)  # type: ignore[call-overload]
        return lambda gaps: factors.solve(gaps.ravel()).reshape(path.shape)


def plain_newton(problem: SparseProblem, path: Floats) -> tuple[Floats, int]:
    for steps in range(30):
        gaps = problem.gaps(path)
        if np.abs(gaps).max() <= TOLERANCE:
            return path, steps
        path = path - problem.factorise(path)(gaps)
    raise cge.SolveError("Newton's method with a sparse LU did not converge.")


def run(method: str, last_year: int, ordering: str) -> Run:
    network = cge.load_network("japan_2015")
    with threadpool_limits(1):
        began = time.process_time()
        model = cge.TransitionModel(network, last_year=last_year)
        scenario = model.climate_scenario("orderly")
        if method == WHOLE:
            result = model.solve(scenario)
            path, steps, residual = (
                result._start.path.unknowns,
                result.iterations,
                result.max_residual,
            )
        else:
            setting = model._experiment(scenario)
            end = steady_state(setting, setting.given[-1:]).unknowns
            problem = PathProblem(
                setting.system, setting.constants, setting.given, setting.origin, end
            )
            sparse, guess = SparseProblem(problem, ordering), first_guess(problem)
            began = time.process_time()
            if method == NEWTON:
                path, steps = plain_newton(sparse, guess)
            else:
                outcome = find_root(problem if method == STRUCTURED else sparse, guess)
                path, steps = outcome.point, outcome.iterations
            residual = float(np.abs(problem.gaps(path)).max())
        seconds = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Run(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), steps, residual, path)


def measure(method: str, last_year: int, ordering: str) -> Run:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        found = process.submit(run, method, last_year, ordering).result()
    print(
        f"{method:38} {len(found.path):8} {found.seconds:8.2f} {found.megabytes:6.0f} "
        f"{found.steps:6} {found.residual:9.0e}",
        flush=True,
    )
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description="Time one path of the transition model.")
    parser.add_argument("--ordering", choices=ORDERINGS, default="COLAMD", help="SuperLU's columns")
    ordering = parser.parse_args().ordering
    print(f"{'':38} quarters  seconds     MB  steps  residual")
    runs = {name: measure(name, 2120, ordering) for name in (WHOLE, STRUCTURED, NEWTON, KEPT)}
    ours = runs[STRUCTURED]
    horizons = [ours, *(measure(STRUCTURED, year, ordering) for year in (2221, 2423))]
    print()
    for name in (NEWTON, KEPT):
        gap = np.abs(runs[name].path - ours.path).max()
        print(f"{runs[name].seconds / ours.seconds:.1f}× faster than {name}; paths {gap:.0e} apart")
        if not gap < 1e-8:
            sys.exit("The paths differ, so the times cannot be compared.")
    quarters, seconds = np.log([(len(each.path), each.seconds) for each in horizons]).T
    print(f"Time grows as the horizon to the power {np.polyfit(quarters, seconds, 1)[0]:.2f}")


if __name__ == "__main__":
    main()
