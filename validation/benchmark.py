"""Speed and scale, as ratios within one run. Answers must agree before times are compared.

    python validation/benchmark.py [PART ...] [--size 50x65]

The parts are pyomo, sweep, cgelab, scale and cores; the default is all, which takes about ten
minutes. `--size` profiles one synthetic economy instead. Each measurement has its own process.
"""

import argparse
import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import cge
from cge.progress import announce
from validation.synthetic import declare, fuel_tax, make_data

RATE, AGREEMENT = 0.5, 1e-6
BC_TAX = cge.Scenario("carbon tax", carbon_price={"BC": 30})
# What was measured, its value, and the target with its direction.
Row = tuple[str, float, str, float]


class Profile(NamedTuple):
    variables: int
    flows: int
    declare: float
    compile: float
    solve: float
    solve_again: float
    # Peak memory of the process, and how far it rose while the model was built and solved.
    peak_megabytes: float
    added_megabytes: float
    output: Any
    one_lu: float

    @property
    def whole(self) -> float:
        return self.declare + self.compile + self.solve

    def __str__(self) -> str:
        return (
            f"{self.variables:,} variables, {self.flows:,} flows: declare {self.declare:.3f} s, "
            f"compile {self.compile:.3f} s, solve {self.solve:.3f} s, "
            f"re-solve {self.solve_again:.3f} s, peak {self.peak_megabytes:,.0f} MB"
        )


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def profile(regions: int, sectors: int, with_lu: bool = False) -> Profile:
    """The best of three runs for a small economy. Imports are left out of the times."""
    declare(make_data(2, 5)).solve(fuel_tax(RATE), solver="newton")
    data, before = make_data(regions, sectors), _peak_megabytes()
    runs = [_run(data, with_lu, before) for _ in range(3 if regions * sectors < 500 else 1)]
    return min(runs, key=lambda run: run.whole)


def _run(data: Any, with_lu: bool, before: float) -> Profile:
    model, declaring = timed(lambda: declare(data))
    _, compiling = timed(model.check)
    result, solving = timed(lambda: model.solve(fuel_tax(RATE), solver="newton"))
    _, again = timed(lambda: model.solve(fuel_tax(1.02 * RATE), solver="newton", start=result))
    peak, flows = _peak_megabytes(), len(model._economy.leaf_commodity)
    output = result.level("activity").filter(like="production").to_numpy()
    times = declaring, compiling, solving, again
    lu = _one_lu(model) if with_lu else np.nan
    return Profile(result.variables, flows, *times, peak, peak - before, output, lu)


def _one_lu(model: cge.Model) -> float:
    """SciPy's sparse LU, with its defaults, of the Jacobian that the solve starts from."""
    from cge.solvers.problem import Problem

    goal = model._equilibria.goal(fuel_tax(RATE))
    problem = Problem(model._equilibria.system, goal, goal.inputs)
    matrix = sparse.csc_array(problem.jacobian(problem.start))
    return timed(lambda: splu(matrix))[1]


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return np.nan
    import resource

    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def by_hand(regions: int, sectors: int) -> tuple[Any, float]:
    from validation.peer_pyomo import solve_by_hand

    solve_by_hand(make_data(2, 5), RATE)
    data = make_data(regions, sectors)
    return timed(lambda: solve_by_hand(data, RATE).ravel())


def require_agreement(ours: Any, theirs: Any) -> None:
    if not (gap := np.abs(np.asarray(ours) / np.asarray(theirs) - 1).max()) < AGREEMENT:
        raise SystemExit(f"The answers differ by {gap:.1e}, so the times mean nothing.")


def against_pyomo(sizes: Any = ((11, 17, 20), (30, 40, 60))) -> Iterator[Row]:
    for regions, sectors, target in sizes:
        ours, (output, seconds) = apart(profile, regions, sectors), apart(by_hand, regions, sectors)
        require_agreement(ours.output, output)
        print(f"{regions} x {sectors}: {ours}; plain Pyomo {seconds:.2f} s")
        yield f"plain Pyomo / cge, {regions} x {sectors}", seconds / ours.whole, ">=", target


def canada(points: int = 200) -> tuple[float, float, float]:
    declare(make_data(2, 5)).solve(fuel_tax(RATE), solver="ipopt")
    accounts = cge.load_accounts("canada_2007")
    model, declaring = timed(lambda: cge.regional_model(accounts))
    _, compiling = timed(model.check)
    first, ipopt = timed(lambda: model.solve(BC_TAX, solver="ipopt"))
    _, again = timed(lambda: model.solve(BC_TAX + cge.Scenario(carbon_price=5), solver="ipopt"))
    cold, newton = timed(lambda: model.solve(BC_TAX, solver="newton"))
    require_agreement(cold.level("employment"), first.level("employment"))
    each = _sweep(model, points, 1)[1] / points
    print(
        f"Canada, {first.variables} variables: declare {declaring:.2f} s, compile {compiling:.2f} "
        f"s, {first.solver} {ipopt:.2f} s and again {again:.2f} s, Newton {newton:.3f} s, a sweep "
        f"{1000 * each:.1f} ms a point, peak {_peak_megabytes():,.0f} MB"
    )
    return ipopt, again, each


def _sweep(model: cge.Model, points: int, workers: int) -> tuple[Any, float]:
    design = cge.Design.grid(trade_elasticity_scale=np.linspace(0.5, 2.5, points))
    run = {"scenario": BC_TAX, "outputs": ["employment"], "workers": workers}
    return timed(lambda: cge.sweep(model, design, **run))  # type: ignore[arg-type]


def sweep_point() -> Iterator[Row]:
    ipopt, _, each = apart(canada)
    yield "first Ipopt solve / sweep point, Canada", ipopt / each, ">=", 100


def against_cgelab() -> Iterator[Row]:
    if find_spec("cgelab") is None:
        print("cgelab is not installed, so it is left out: pip install cgelab")
        return
    from validation.peer_cgelab import compare_with_cgelab

    for regions, sectors, target in ((10, 10, 100), (1, 200, 1)):
        both = apart(compare_with_cgelab, regions, sectors)
        theirs, ours = both.cgelab_seconds, both.cge_seconds
        print(f"{regions} x {sectors}: cgelab {theirs:.3f} s, cge {ours:.3f} s")
        yield f"cgelab / cge, {regions} x {sectors}", theirs / ours, ">=", target


def at_scale() -> Iterator[Row]:
    runs = {}
    for size in ((30, 40), (41, 40), (50, 65), (141, 65)):
        runs[size] = run = apart(profile, *size, size in ((30, 40), (50, 65)))
        lu = "" if np.isnan(run.one_lu) else f"; one LU {run.one_lu:.1f} s"
        print(f"{size[0]} x {size[1]}: {run}{lu}")
        if lu:
            yield f"solve / one sparse LU, {size[0]} x {size[1]}", run.solve / run.one_lu, "<=", 2
    small, world = runs[41, 40], runs[141, 65]
    yield "seconds in all, 141 x 65", world.whole, "<=", 60
    yield "peak GB, 141 x 65", world.peak_megabytes / 1024, "<=", 4
    per_ten = 10 * small.flows / world.flows
    building = (world.declare + world.compile) / (small.declare + small.compile)
    yield "declare and compile, for ten times the flows", building * per_ten, "<=", 15
    memory = world.added_megabytes / small.added_megabytes
    yield "memory, for ten times the flows", memory * per_ten, "<=", 12


def two_cores(points: int = 6000) -> Iterator[Row]:
    model = cge.regional_model(cge.load_accounts("canada_2007"))
    (one, slow), (two, fast) = (_sweep(model, points, workers) for workers in (1, 2))
    if not one.table().equals(two.table()):
        raise SystemExit("One worker and two give different tables.")
    print(f"{points:,} Canadian equilibria: {slow:.1f} s on one core and {fast:.1f} s on two")
    yield "one core / two cores", slow / fast, ">=", 1.6


PARTS: dict[str, Callable[[], Iterator[Row]]] = {
    "pyomo": against_pyomo,
    "sweep": sweep_point,
    "cgelab": against_cgelab,
    "scale": at_scale,
    "cores": two_cores,
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--size", metavar="REGIONSxSECTORS")
    options = parser.parse_args(arguments)
    if options.size:
        size = options.size.lower().split("x")
        if (
            len(size) != 2
            or not all(map(str.isdigit, size))
            or int(size[0]) < 1
            or int(size[1]) < 5
        ):
            parser.error("--size takes regions and at least 5 sectors, as in 30x40")
        print(profile(int(size[0]), int(size[1])))
        return
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}: choose from {', '.join(PARTS)}")
    # Every contestant gets one thread.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    rows: list[Row] = []
    for part in options.parts or PARTS:
        announce(f"Measuring {part}")
        rows += PARTS[part]()
    print()
    for work, value, direction, target in rows:
        met = value >= target if direction == ">=" else value <= target
        print(f"{work:48}{value:9.2f}  target {direction} {target:<5g}{'met' if met else 'MISSED'}")


if __name__ == "__main__":
    main()
