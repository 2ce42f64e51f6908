"""SAMs as other authors lay them out: each is read right, or refused with its cause."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cge
from tests.accounts.layouts import (
    CODES,
    GROUPS,
    NAMES,
    TOTALS,
    VALUES,
    beside,
    flipped,
    long,
    random_values,
    restyled,
    save,
    square,
)

pytestmark = pytest.mark.filterwarnings("ignore::cge.CGEWarning")

NUMBERS = list(range(1, 10))
NUMERALS = [str(each) for each in NUMBERS]
FIRST_OF_GROUP = [g if g not in GROUPS[:i] else "" for i, g in enumerate(GROUPS)]
NAME_OF = dict(zip(CODES, NAMES, strict=True))
NUMBER_OF = dict(zip(CODES, NUMBERS, strict=True))
PLAIN, TOTALLED = square(), square(total="Total")


def with_subtotals(name):
    """A subtotal after the sectors and after the factors, on both axes, and a grand total."""
    picks = [[0], [1], [0, 1], [2], [3], [2, 3], *([i] for i in range(4, 9)), list(range(9))]
    adder = np.array([np.isin(range(9), pick) for pick in picks], dtype=float)
    labels = [*CODES[:2], name.format("sectors"), *CODES[2:4], name.format("factors"), *CODES[4:]]
    return square([*labels, "Total"], adder @ VALUES @ adder.T)


def in_panels(rows, split):
    """A wide table printed as two, one above the other."""
    return [r[:split] for r in rows] + [[], ["(continued)"]] + [r[:1] + r[split:] for r in rows]


def edited(rows, row, column, cell):
    rows = [list(each) for each in rows]
    rows[row][column] = cell
    return rows


SHARES = square(values=VALUES / VALUES.sum(axis=0))
MACRO = square(["production", "factors", "institutions"], np.roll(np.eye(3), 1, axis=0) * 8700)
WITH_HEADINGS = [
    line
    for row, group in zip(PLAIN, ["", *FIRST_OF_GROUP], strict=True)
    for line in ([[group], row] if group else [row])
]

READABLE = {
    "plain": (PLAIN, CODES),
    "titles and footnotes": (
        [["SAM 2019"], ["Units:", "million"], [], *TOTALLED, [], ["Source: office", 2021]],
        CODES,
    ),
    "far from the corner": ([[]] * 12 + [[""] * 7 + row for row in TOTALLED], CODES),
    "many lines of notes above": ([[f"Note {i}", "text"] for i in range(150)] + PLAIN, CODES),
    "empty rows and columns": ([x for r in beside(PLAIN, [], 4) for x in (r, [])], CODES),
    "no corner cell, as R writes": ([CODES, *PLAIN[1:]], CODES),
    "a year in the corner": (edited(PLAIN, 0, 0, 2019), CODES),
    **{
        f"totals called {name!r}": (square(total=name), CODES)
        for name in ("Summe", "Итого", "合計", "Jumlah", "Ukupno", "Σ", "ALL", "")
    },
    "totals first": (
        beside([PLAIN[0], ["Total", *TOTALS], *PLAIN[1:]], ["Total", sum(TOTALS), *TOTALS], 1),
        CODES,
    ),
    "a total row alone": ([*PLAIN, ["Ukupno", *TOTALS]], CODES),
    "a total column alone": (beside(PLAIN, ["Receipts", *TOTALS]), CODES),
    "a total column before the labels": (beside(PLAIN, ["Total", *TOTALS], 0), CODES),
    "a total row above the header": ([["Total", *TOTALS], *PLAIN], CODES),
    "totals named differently": (
        [*beside(PLAIN, ["Recettes", *TOTALS]), ["Dépenses", *TOTALS]],
        CODES,
    ),
    "rounded totals": (
        [*beside(PLAIN, ["Total", *map(round, TOTALS)]), ["Total", *map(round, TOTALS)]],
        CODES,
    ),
    "checks on both axes": (
        [*beside(TOTALLED, ["Check", *[0.0] * 10]), ["Check", *[0.0] * 11]],
        CODES,
    ),
    "checks in words": (beside(TOTALLED, ["Balanced?", *["OK"] * 9]), CODES),
    "checks as booleans": (beside(TOTALLED, ["equal", *[True] * 9]), CODES),
    "employment under the totals": ([*TOTALLED, [], ["Jobs", 310, 2200], ["CO2", 4, 90]], CODES),
    "employment under the accounts": ([*PLAIN, [], ["Jobs (thousands)", 310, 2200]], CODES),
    "subtotals": (with_subtotals("Total {}"), CODES),
    "subtotals with one label": (with_subtotals("Subtotal"), CODES),
    "a subtotal row alone": (
        [*PLAIN[:5], ["Value added", *(VALUES[2] + VALUES[3]).tolist()], *PLAIN[5:]],
        CODES,
    ),
    "headings between the rows": (WITH_HEADINGS, CODES),
    "a header repeated after a page break": ([*PLAIN[:5], PLAIN[0], *PLAIN[5:]], CODES),
    "the header repeated at the foot": ([*TOTALLED, TOTALLED[0]], CODES),
    "labels at the right alone": ([[*row[1:], row[0]] for row in PLAIN], CODES),
    "full-width digits": (
        restyled(PLAIN, lambda v: "".join(chr(ord(c) + 0xFEE0) for c in str(v))),
        CODES,
    ),
    "labels repeated at the right": (beside(TOTALLED, ["", *CODES]), CODES),
    "descriptions then codes": (beside(PLAIN, ["", *NAMES], 0), CODES),
    "codes then descriptions": (beside(PLAIN, ["", *NAMES], 1), CODES),
    "descriptions on both axes": (
        [["", "", *NAMES], *beside(TOTALLED, ["", *NAMES], 0)],
        CODES,
    ),
    "descriptions under the codes": (
        beside([PLAIN[0], ["", *NAMES], *PLAIN[1:]], ["", "", *NAMES], 1),
        CODES,
    ),
    "a row of units": ([PLAIN[0], ["", *["£m"] * 9], *PLAIN[1:]], CODES),
    "groups in their first cells": (
        [["", "", *FIRST_OF_GROUP], *beside(PLAIN, ["", *FIRST_OF_GROUP], 0)],
        CODES,
    ),
    "numbers beside the labels": ([["", "", *NUMBERS], *beside(PLAIN, ["", *NUMBERS], 0)], CODES),
    "numbers inside the labels": (
        beside([PLAIN[0], ["", *NUMBERS], *PLAIN[1:]], ["", "", *NUMBERS], 1),
        CODES,
    ),
    "numbers alone": (square(NUMBERS), NUMERALS),
    "numbers alone, with totals": (square(NUMBERS, total="Total"), NUMERALS),
    "numbered columns, numbers then names": (
        beside(square(NUMBERS, total=10), ["", *NAMES, "Total"], 1),
        NUMERALS,
    ),
    "numbered columns, names then numbers": (beside(square(NUMBERS), ["", *NAMES], 0), NUMERALS),
    "numbered columns, names alone": (square(NAMES, across=NUMBERS), NAMES),
    "columns numbered in brackets": (square(NAMES, across=[f"({n})" for n in NUMBERS]), NAMES),
    "the number within the row label": (
        square([f"{n}. {name}" for n, name in enumerate(NAMES, 1)], across=NUMBERS),
        [f"{n}. {name}" for n, name in enumerate(NAMES, 1)],
    ),
    "names down, codes across": (square(NAMES, across=CODES, total="Total"), NAMES),
    "columns lettered": (square(NAMES, across=list("ABCDEFGHI")), NAMES),
    "zeros lost from the column codes": (
        square([f"{n:02}" for n in NUMBERS], across=NUMBERS),
        [f"{n:02}" for n in NUMBERS],
    ),
    "decimal codes": (square([f"{1 + n // 3}.{1 + n % 3}" for n in range(9)]), None),
    "columns mangled by R": (square(NAMES, across=[n.replace(" ", ".") for n in NAMES]), NAMES),
    "labels wrapped and padded": (
        square([f"  {n}\xa0" for n in NAMES], across=[n.replace(" ", "\n") for n in NAMES]),
        NAMES,
    ),
    "one label misspelt": (edited(TOTALLED, 0, 6, "hdd"), CODES),
    "columns in another order and case": (
        flipped(
            [flipped(square(across=[c.upper() for c in CODES]))[i] for i in (0, *NUMBERS[::-1])]
        ),
        CODES,
    ),
    "shares below": ([*TOTALLED, [], ["Column shares"], *SHARES], CODES),
    "shares straight below": ([*PLAIN, *SHARES], CODES),
    "shares above": ([["Column shares"], *SHARES, [], *TOTALLED], CODES),
    "shares beside": ([[*a, "", *b] for a, b in zip(PLAIN, SHARES, strict=True)], CODES),
    "a macro SAM above": ([*MACRO, [], *TOTALLED], CODES),
    "a macro SAM below": ([*TOTALLED, [], *MACRO], CODES),
    "a legend beside": (
        beside(beside(beside(PLAIN, []), ["Code", *CODES]), ["Meaning", *NAMES]),
        CODES,
    ),
    "a legend below": ([*PLAIN, [], *map(list, NAME_OF.items())], CODES),
    "a legend above": ([*map(list, NAME_OF.items()), [], *PLAIN], CODES),
    "blanks": (restyled(TOTALLED, lambda v: v or ""), CODES),
    "dashes": (restyled(TOTALLED, lambda v: v or " – "), CODES),
    "Eps, as GAMS writes zero": (restyled(PLAIN, lambda v: v or "Eps"), CODES),
    "NA, as R writes a blank": (restyled(PLAIN, lambda v: v or "NA"), CODES),
    "two dots for nothing": (restyled(PLAIN, lambda v: v or ".."), CODES),
    "accounting style": (
        restyled(TOTALLED, lambda v: f"({-v:,.2f})" if v < 0 else f"$ {v:,.2f} " if v else "$ -"),
        CODES,
    ),
    "Japanese triangles for minus": (restyled(PLAIN, lambda v: f"▲{-v}" if v < 0 else v), CODES),
    "French numbers": (
        restyled(TOTALLED, lambda v: f"{v:,.2f}".replace(",", "\u202f").replace(".", ",")),
        CODES,
    ),
    "German numbers": (
        restyled(TOTALLED, lambda v: f"{v:,.2f}".translate(str.maketrans(",.", ".,"))),
        CODES,
    ),
    "Swiss numbers": (restyled(PLAIN, lambda v: f"{v:,.2f}".replace(",", "'")), CODES),
    "exponents": (restyled(PLAIN, lambda v: f"{v:.6E}"), CODES),
}

LONG = {
    "row, column, value": [["row", "column", "value"], *long()],
    "no header": long(),
    "from, to": [["from", "to", "amount"], *([c, r, v] for r, c, v in long())],
    "the value first": [["Valor", "Columna", "Fila"], *(line[::-1] for line in long())],
    "French": [["MCS 2019"], [], ["ligne", "colonne", "montant"], *long(), [], ["Source : INS"]],
    "Japanese": [["列", "行", "金額"], *([c, r, v] for r, c, v in long())],
    "GAMS": [["Dim1", "Dim2", "Val"], *long()],
    "GAMS sets": [["AC", "ACP", "Value"], *long()],
    "R": [["", "Var1", "Var2", "Freq"], *([n, *line] for n, line in enumerate(long(), 1))],
    "constant columns": [
        ["country", "year", "payer", "receiver", "unit", "OBS_VALUE"],
        *(["KEN", 2019, c, r, "million", v] for r, c, v in long()),
    ],
    "names beside codes": [
        ["row code", "row name", "col code", "col name", "million euro"],
        *([r, NAME_OF[r], c, NAME_OF[c], v] for r, c, v in long()),
    ],
    "zeros listed": [
        ["i", "j", "x"],
        *([r, c, float(VALUES[i, j])] for i, r in enumerate(CODES) for j, c in enumerate(CODES)),
    ],
    "totals listed": [
        ["row", "col", "value"],
        *long(),
        *([c, "Total", t] for c, t in zip(CODES, TOTALS, strict=True)),
        *(["Total", c, t] for c, t in zip(CODES, TOTALS, strict=True)),
    ],
    "row totals listed": [
        ["row", "col", "value"],
        *long(),
        *([c, "Total", t] for c, t in zip(CODES, TOTALS, strict=True)),
    ],
    "a grand total at the foot": [["row", "col", "value"], *long(), ["Total", "", sum(TOTALS)]],
    "the row named once, as in a pivot table": [
        ["row", "col", "value"],
        *([r if r != ([[""], *long()])[n][0] else "", c, v] for n, (r, c, v) in enumerate(long())),
    ],
    "comments": [["row", "col", "value", "comment"], [*long()[0], "revised"], *long()[1:]],
    "decimal commas": [
        ["Zeile", "Spalte", "Wert"],
        *restyled(long(), lambda v: str(v).replace(".", ",")),
    ],
}

REFUSED = {
    "text in a cell": (edited(PLAIN, 2, 3, "tbc"), r"D3.*'man'.*'lab'.*'tbc'"),
    "a footnote mark in a cell": (edited(PLAIN, 1, 2, "800*"), r"C2.*800\*"),
    "an error in a cell": (edited(PLAIN, 1, 2, "#REF!"), "C2.*#REF!"),
    "a missing value among numbers": (edited(PLAIN, 1, 2, "n/a"), "C2.*n/a"),
    "two decimal marks": (edited(PLAIN, 1, 1, "210,5"), "B2.*decimal mark"),
    "a row missing": (PLAIN[:3] + PLAIN[4:], "'lab'.*no row"),
    "the last row missing": (PLAIN[:-1], "'row'.*no row"),
    "the last column missing": ([row[:-1] for row in PLAIN], "'row'.*no column"),
    "a file cut short": (TOTALLED[:6], "'hhd'.*no row"),
    "a row without its label": (edited(PLAIN, 3, 0, ""), "row 4"),
    "an account twice": (square([*CODES[:-1], "agr"]), "'agr' appears more than once"),
    "an account twice in other case": (square([*CODES[:-1], "agr"], across=CODES), "'agr'"),
    "a row twice": ([*PLAIN[:3], *PLAIN[2:]], "'man' appears more than once"),
    "two years, one above the other": (
        [[2018], *PLAIN, [], [2019], *square(values=2 * VALUES)],
        r"B3:J11.*\n.*B15:J23",
    ),
    "two years side by side": (
        [[*a, "", *b] for a, b in zip(PLAIN, square(values=2 * VALUES), strict=True)],
        r"B2:J10.*\n.*M2:U10",
    ),
    "two years under one header": (
        beside([*PLAIN, *square(values=2 * VALUES)[1:]], ["year", *[2018] * 9, *[2019] * 9], 0),
        "appears more than once",
    ),
    "printed in two panels": (in_panels(PLAIN, 6), "no column"),
    "an input-output table": (
        [
            ["", "agr", "man", "consumption", "exports"],
            ["agr", 1, 2, 5, 2],
            ["man", 3, 4, 9, 4],
            ["wages", 4, 9],
            ["profits", 2, 5],
        ],
        "no (row|column) of the same name",
    ),
    "numbers with no labels": (VALUES.tolist(), "Found no SAM"),
    "a panel": ([["region", "year", "jobs"], ["BC", 2007, 1.5], ["AB", 2007, 2.5]], "Found no SAM"),
    "labels with no numbers": (restyled(PLAIN, lambda v: ""), "Found no SAM"),
    "only zeros": (restyled(PLAIN, lambda v: 0), "zero"),
    "long, with a cell twice": ([["row", "col", "value"], *long(), long()[3]], "rows 5 and"),
    "long, with two years": (
        [["year", "row", "col", "value"], *([y, *line] for y in (2018, 2019) for line in long())],
        "one value of 'year'",
    ),
    "long, with a column a year": (
        [["row", "col", "y2018", "y2019"], *([*line, 2 * line[2]] for line in long())],
        "'y2018', 'y2019'",
    ),
    "long, with text for a value": (edited([["row", "col", "value"], *long()], 4, 2, "?"), "C5"),
    "long, with a payer missing": (edited([["row", "col", "value"], *long()], 4, 1, ""), "B5"),
}


def test_the_example_balances():
    assert np.array_equal(VALUES.sum(axis=0), VALUES.sum(axis=1))


@pytest.mark.parametrize("name", READABLE)
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_square_layouts(name, suffix, tmp_path):
    rows, labels = READABLE[name]
    sam = cge.read_sam(save(tmp_path / f"sam.{suffix}", rows))
    np.testing.assert_allclose(sam.values, VALUES)
    assert labels is None or list(sam.accounts) == labels


@pytest.mark.parametrize("name", LONG)
def test_long_layouts(name, tmp_path):
    sam = cge.read_sam(save(tmp_path / "sam.csv", LONG[name]))
    assert sorted(sam.accounts) == sorted(CODES)
    np.testing.assert_allclose(sam.frame.loc[CODES, CODES], VALUES)


def test_long_layout_with_numbered_accounts(tmp_path):
    rows = [["row", "column", "value"], *long(NUMBERS)]
    sam = cge.read_sam(save(tmp_path / "sam.csv", rows))
    np.testing.assert_allclose(sam.frame.loc[NUMERALS, NUMERALS], VALUES)


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_name_the_cause(name, tmp_path):
    rows, cause = REFUSED[name]
    with pytest.raises(cge.DataError, match=cause):
        cge.read_sam(save(tmp_path / "sam.csv", rows))


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("utf-16", "農業 製造業 労働 資本 間接税 家計 政府 投資 海外"),
        ("utf-16-le", "agr man lab cap tax hhd gov inv row"),
        ("utf-8-sig", "agr man lab cap tax hhd gov inv row"),
        ("shift_jis", "農業 製造業 労働 資本 間接税 家計 政府 投資 海外"),
        ("gbk", "农业 制造业 劳动 资本 间接税 居民 政府 投资 国外"),
        ("cp949", "농업 제조업 노동 자본 간접세 가계 정부 투자 해외"),
        ("cp1251", "Село Заводы Труд Капитал Налоги Домохозяйства Бюджет Инвестиции Мир"),
        ("cp1252", "Pêche Industrie Travail Capital Impôts Ménages État Épargne Extérieur"),
        ("cp1252", "Agrícola Minería Trabajo Capital Impuestos Hogares Gobierno Inversión España"),
        ("mac_roman", "Pêche Industrie Travail Capital Impôts Ménages État Épargne Extérieur"),
        ("cp1250", "Rolnictwo Przemysł Praca Kapitał Podatki Ludność Rząd Oszczędności Świat"),
    ],
)
@pytest.mark.parametrize("separator", [";", "\t"])
def test_encodings(encoding, labels, separator, tmp_path):
    sam = cge.read_sam(save(tmp_path / "sam.txt", square(labels.split()), separator, encoding))
    assert list(sam.accounts) == labels.split()
    np.testing.assert_allclose(sam.values, VALUES)


def test_columns_parted_by_spaces(tmp_path):
    path = tmp_path / "sam.txt"
    path.write_text(pd.DataFrame(VALUES, index=CODES, columns=CODES).to_string())
    np.testing.assert_allclose(cge.read_sam(path).values, VALUES)


def _wrapped(rng, labels, values):
    """The matrix in a layout drawn at random."""

    def sometimes():
        return rng.random() < 0.4

    size = len(labels)
    if rng.random() < 0.2:
        lines = long(labels, values)
        order = rng.permutation(3)
        rows = [["row", "column", "value"], *(lines[i] for i in rng.permutation(len(lines)))]
        return [[row[i] for i in order] for row in rows]
    total = str(rng.choice(["Total", "Summe", "Yekun", "合計"])) if sometimes() else None
    across = [each.upper() for each in labels] if sometimes() else None
    rows = square(labels, values, across, total)
    if sometimes():
        order = [0, *(1 + rng.permutation(size)), *range(size + 1, len(rows))]
        rows = [[row[i] for i in order] for row in rows]
    if total and sometimes():
        rows = beside(rows, ["diff", *(values.sum(axis=1) - values.sum(axis=0)).tolist()])
    if sometimes():
        rows = beside(rows, ["", *(f"The account of {x}" for x in labels)], rng.integers(2))
    if sometimes():
        rows = beside(rows, ["", *range(1, size + 1)], 0)
    if sometimes():
        rows = [line for row in rows for line in [row] + [[]] * sometimes()]
    return rows


@settings(max_examples=150)
@given(st.integers(0, 2**32 - 1))
def test_random_sams_in_random_layouts(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 16))
    pool = [*CODES, "NA", "01", "7", "TOTAL_FISH", "Ménages", "s-i", "a b", "x,y", "null", "K"]
    labels = [str(each) for each in rng.permutation(pool)[:size]]
    values = random_values(rng, size)
    if rng.random() < 0.3:
        values = np.round(values * rng.uniform(0.99, 1.01, values.shape), 2)
    rows = _wrapped(rng, labels, values)
    rows = [["SAM for 2019"], ["million"], []][: rng.integers(4)] + rows
    rows += [[], ["Source: invented"]][: rng.integers(3)]
    margin = [""] * rng.integers(3)
    rows = [margin + row for row in rows]
    zero, marks = str(rng.choice(["0", "", "-"])), str(rng.choice([",.", ".,", " ,", "'."]))
    suffix = str(rng.choice(["csv", "xlsx"], p=[0.85, 0.15]))
    if suffix == "csv":
        swap = str.maketrans(",.", marks)
        rows = restyled(rows, lambda v: f"{v:,.2f}".translate(swap) if v else zero)
    encoding = str(
        rng.choice(
            ["utf-8", "utf-8-sig", "utf-16", "cp932" if "Ménages" not in labels else "utf-8"]
        )
    )
    path = tmp_path_factory.getbasetemp() / f"random.{suffix}"
    sam = cge.read_sam(save(path, rows, str(rng.choice(list(",;\t|"))), encoding))
    assert sorted(sam.accounts) == sorted(labels)
    np.testing.assert_allclose(sam.frame.loc[labels, labels], values, atol=1e-9)
