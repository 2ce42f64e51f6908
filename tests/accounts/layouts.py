"""A small economy, and the ways in which people lay out and save its SAM."""

import csv
import io

import numpy as np
import pandas as pd

import cge

CODES = ["agr", "man", "lab", "cap", "tax", "hhd", "gov", "inv", "row"]
NAMES = [
    *("Agriculture", "Manufacturing", "Labour", "Capital", "Indirect taxes", "Households"),
    *("Government", "Savings and investment", "Rest of the world"),
]
GROUPS = ["Sectors"] * 2 + ["Factors"] * 2 + ["Institutions"] * 3 + ["Other"] * 2
VALUES = np.array(
    [
        [210.5, 800.0, 0, 0, 0, 2000.25, 190, -60.5, 800],
        [1700.0, 900.0, 0, 0, 0, 3000.0, 1400, 3160.5, 400],
        [800.0, 3200.0, 0, 0, 0, 0, 0, 0, 0],
        [600.0, 4100.0, 0, 0, 0, 0, 0, 0, 0],
        [129.75, 460.5, 0, 0, 0, 0, 0, 0, 0],
        [0, 0, 4000, 4700, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 590.25, 1300.0, 0, 0, 0],
        [0, 0, 0, 0, 0, 2399.75, 300.25, 0, 400],
        [500.0, 1100.0, 0, 0, 0, 0, 0, 0, 0],
    ]
)
TOTALS = VALUES.sum(axis=1).tolist()


def make_sam(values=VALUES, labels=CODES):
    return cge.SAM(pd.DataFrame(values, index=labels, columns=labels))


def random_values(rng, size, density=0.4, negative=0.05):
    """A balanced matrix in cents: a sum of circuits, one of them through every account."""
    values = np.zeros((size, size))
    for circuit in range(max(2, int(density * size * size / 3))):
        length = rng.integers(2, min(size, 5) + 1) if circuit else size
        accounts = rng.permutation(size)[:length]
        sign = -0.1 if circuit and rng.random() < negative else 1
        values[accounts, np.roll(accounts, 1)] += sign * 10 * rng.integers(100, 90_000)
    return values / 100


def square(labels=CODES, values=VALUES, across=None, total=None):
    """The rows of a plain square table, with a last row and column of totals if they are named."""
    rows = [["", *(across or labels)]]
    rows += [[label, *line] for label, line in zip(labels, values.tolist(), strict=True)]
    if total is not None:
        rows = beside(rows, [total, *values.sum(axis=1).tolist()])
        rows.append([total, *values.sum(axis=0).tolist(), float(values.sum())])
    return rows


def long(labels=CODES, values=VALUES):
    """(receiver, payer, value) for each cell that is not zero."""
    return [[labels[i], labels[j], float(values[i, j])] for i, j in np.argwhere(values)]


def beside(rows, column, at=None):
    """The rows with one more column, at the right unless told."""
    width = max(map(len, rows))
    at = width if at is None else at
    column = list(column) + [""] * (len(rows) - len(column))
    padded = [list(row) + [""] * (width - len(row)) for row in rows]
    return [[*row[:at], cell, *row[at:]] for row, cell in zip(padded, column, strict=True)]


def flipped(rows):
    width = max(map(len, rows))
    padded = [list(row) + [""] * (width - len(row)) for row in rows]
    return [list(column) for column in zip(*padded, strict=True)]


def restyled(rows, style):
    """The rows with each float written by `style`."""
    return [[style(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]


def save(path, rows, separator=",", encoding="utf-8"):
    """Write rows, or a dict of sheets, in the format that the suffix names."""
    if path.suffix in (".xlsx", ".ods"):
        sheets = rows if isinstance(rows, dict) else {"Sheet1": rows}
        with pd.ExcelWriter(path, engine="odf" if path.suffix == ".ods" else None) as book:
            for name, cells in sheets.items():
                frame = pd.DataFrame(beside(cells, []), dtype=object).replace("", None)
                frame.to_excel(book, sheet_name=name, header=False, index=False)
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=separator).writerows(rows)
        path.write_bytes(text.getvalue().encode(encoding))
    return path
