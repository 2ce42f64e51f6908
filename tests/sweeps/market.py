"""A small model that follows the protocol of sweeps, with a closed form to check against."""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

from cge.errors import SolveError
from cge.model.parameters import Parameters
from cge.results.result import Result

REGIONS = pd.Index(["north", "south"], name="region")


class Market:
    """In each region, demand ((1 + tax) p)^-demand meets supply p^supply.

    The iteration stops at a tolerance, so the last digits of a solve betray its start.
    `diary` is a folder in which each process notes its loading of the model and its solves.
    """

    def __init__(self, name="market", pause=0.0, fatal_tax=None, diary=None):
        self.name, self.pause, self.fatal_tax, self.diary = name, pause, fatal_tax, diary
        self.parameters = Parameters()
        self.parameters._add("tax", dict.fromkeys(REGIONS, 0.0), by="region", lower=-0.9)
        self.parameters._add("demand", 1.0, lower=0)
        self.parameters._add("supply", 2.0, lower=0)
        self.parameters._add("value", 0.0)

    def solve(self, scenario, *, solver="auto", start=None):
        _, _, demand, supply, _ = vector = self.parameters._vector(scenario)
        tax = vector[:2]
        self._note("solve")
        time.sleep(self.pause)
        if tax[0] == self.fatal_tax:
            os._exit(1)
        if tax.max() > 5:
            raise SolveError("The market has shut down.")
        price, steps = np.ones(2) if start is None else start._start, 0
        while (
            residual := abs(
                gap := -demand * np.log1p(tax) - (demand + supply) * np.log(price)
            ).max()
        ) > 1e-10:
            price, steps = price * np.exp(0.9 * gap / (demand + supply)), steps + 1
        levels = self._tables(price, price**supply, tax)
        benchmark = self._tables(np.ones(2), np.ones(2), 0)
        return Result(
            scenario, "newton", 2, steps, residual, levels, benchmark, (), ("price",), price
        )

    def _tables(self, price, quantity, tax):
        return {
            "price": pd.Series(price, REGIONS),
            "quantity": pd.Series(quantity, REGIONS),
            "revenue": float((tax * price * quantity).sum()),
        }

    def _fingerprint(self):
        return self.name

    def __setstate__(self, state):
        vars(self).update(state)
        self._note("load")

    def _note(self, event):
        if self.diary:
            with Path(self.diary, f"{os.getpid()}.diary").open("a") as file:
                file.write(f"{event}\n")


def diaries(folder):
    """What each process did, by its id."""
    return {int(path.stem): path.read_text().split() for path in Path(folder).glob("*.diary")}


def price_change(tax, demand=1.0, supply=2.0):
    return 100 * ((1 + tax) ** (-demand / (demand + supply)) - 1)


def assert_same(first, second):
    """To the last bit, iterations included."""
    pd.testing.assert_frame_equal(first.table(), second.table(), check_exact=True)
    pd.testing.assert_frame_equal(first.points, second.points, check_exact=True)
