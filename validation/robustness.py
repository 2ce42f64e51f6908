"""The share of random economies that solve after large shocks, each answer checked independently.

python -m validation.robustness [--draws 1000] [--solver newton|ipopt|auto] [--first-seed 0]
"""

import argparse
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import cge
from cge.progress import track
from validation.random_economies import draw

TARGET, TOLERANCE = 0.995, 1e-6


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--solver", choices=["newton", "ipopt", "auto"], default="newton")
    options = parser.parse_args(arguments)
    refused, wrong, corners, worst, began = [], [], 0, 0.0, time.perf_counter()
    for seed in track(range(options.first_seed, options.first_seed + options.draws), "Economies"):
        economy = draw(seed)
        model, shock = economy.build()
        try:
            result = model.solve(shock, solver=options.solver)
        except cge.SolveError:
            refused.append(seed)
            continue
        violation = economy.violation(result)
        worst = max(worst, violation)
        wrong += [] if violation <= TOLERANCE else [seed]
        moved = (result.level("activity") == 0) != (result.benchmark("activity") == 0)
        corners += bool(moved.any() or (result.level("price") == 0).any())
    share = 1 - (len(refused) + len(wrong)) / options.draws
    print(
        f"{options.solver}: {share:.1%} of {options.draws:,} solved in "
        f"{time.perf_counter() - began:.0f} s; the largest violation was {worst:.0e}.\n"
        f"In {corners:,} an activity started or stopped, or a price fell to zero.\n"
        f"Refused: {refused or 'none'}. Wrong: {wrong or 'none'}."
    )
    return int(share < TARGET or bool(wrong))


if __name__ == "__main__":
    sys.exit(main())
