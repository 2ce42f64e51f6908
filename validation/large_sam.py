"""Time and memory to read and balance a SAM, per cell, as the SAM grows.

python validation/large_sam.py [ACCOUNTS ...]
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import cge


def write(size: int, path: Path) -> None:
    """A fifth of the cells filled, and each about 2% away from balance."""
    random = np.random.default_rng(size)
    half = (random.random((size, size)) < 0.1) * random.lognormal(3, 2, (size, size))
    values = (half + half.T) * random.lognormal(0, 0.02, (size, size))
    labels = [f"account {number}" for number in range(size)]
    pd.DataFrame(values.round(3), labels, labels).to_csv(path)


def measure(path: Path) -> tuple[float, float, float]:
    """Processor seconds to read and to balance, and the bytes that the peak memory rose by."""
    read_sam, balance = cge.read_sam, cge.balance
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    sam = read_sam(path)
    read = time.process_time()
    balance(sam).sam.check()
    risen = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return (
        read - start,
        time.process_time() - read,
        risen * (1 if sys.platform == "darwin" else 1024),
    )


def main(sizes: list[int]) -> None:
    print("accounts  read, s  balance, s  memory, MB  µs a cell  bytes a cell")
    # A new process for each step, since a peak of memory never falls.
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.Pool(1, maxtasksperchild=1) as pool,
    ):
        for size in sizes:
            pool.apply(write, (size, path := Path(folder) / "sam.csv"))
            reading, balancing, memory = pool.apply(measure, (path,))
            print(
                f"{size:8,} {reading:8.1f} {balancing:11.1f} {memory / 1e6:11.0f} "
                f"{1e6 * (reading + balancing) / size**2:10.2f} {memory / size**2:13.0f}"
            )


if __name__ == "__main__":
    main([int(each) for each in sys.argv[1:]] or [750, 1500, 3000])
