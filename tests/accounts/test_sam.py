import numpy as np
import pytest

import cge
from tests.accounts.layouts import CODES, VALUES, flipped, make_sam, save, square


def one_cell_high(unit=1.0):
    values = VALUES.copy()
    values[CODES.index("man"), CODES.index("gov")] += 5
    return make_sam(values * unit)


def test_one_cell_too_high_names_both_accounts():
    with pytest.raises(cge.DataError) as error:
        one_cell_high().check()
    gov, man = str(error.value).splitlines()[1:3]
    assert gov.split()[0] == "gov" and "gap of -5" in gov
    assert man.split()[0] == "man" and "gap of +5" in man


@pytest.mark.parametrize("unit", [1e-3, 1e9])
def test_the_verdict_does_not_depend_on_units(unit):
    make_sam(VALUES * unit).check()
    with pytest.raises(cge.DataError):
        one_cell_high(unit).check()
    scaled = cge.balance(one_cell_high(unit)).sam.values / unit
    assert scaled == pytest.approx(cge.balance(one_cell_high()).sam.values)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_awkward_labels_survive_writing_and_reading(suffix, tmp_path):
    labels = ["NA", "01", "1", "TOTAL_FISH", "=1+1", "@x", "-a", "nan", 'a "b", c']
    sam = make_sam(labels=labels)
    assert cge.read_sam(sam.write(tmp_path / f"sam{suffix}")) == sam


def test_order_and_case_are_reconciled(tmp_path):
    rows = square(values=VALUES[:, ::-1], across=[code.upper() for code in CODES[::-1]])
    assert cge.read_sam(save(tmp_path / "sam.csv", rows)) == make_sam()


def test_the_same_account_twice_is_refused_by_name():
    with pytest.raises(cge.DataError, match="'agr'"):
        make_sam(labels=["agr", *CODES[:-1]])


def test_payments_along_rows(tmp_path):
    path = save(tmp_path / "sam.csv", flipped(square()))
    with pytest.warns(cge.CGEWarning, match="transpose"):
        cge.read_sam(path)
    assert cge.read_sam(path, transpose=True) == make_sam()


def test_two_candidates_are_named_and_the_sheet_settles_it(tmp_path):
    path = save(tmp_path / "sam.xlsx", {"2015": square(), "2020": square(values=2 * VALUES)})
    with pytest.raises(cge.DataError, match=r"(?s)2015.*2020.*sheet"):
        cge.read_sam(path)
    assert cge.read_sam(path, sheet="2020").total == 2 * VALUES.sum()


def test_a_range_settles_two_tables_on_one_sheet(tmp_path):
    path = save(tmp_path / "sam.csv", [*square(), [], *square(values=2 * VALUES)])
    for cells in ("B13:J21", "A12:J21"):
        assert cge.read_sam(path, range=cells).total == 2 * VALUES.sum()


def test_a_dataframe_with_totals():
    frame = make_sam().frame
    frame["Total"] = frame.sum(axis=1)
    assert cge.read_sam(frame) == make_sam()


def test_it_cannot_be_changed():
    sam = make_sam()
    frame = sam.frame
    frame.iloc[0, 0] = 0
    with pytest.raises(ValueError, match="read-only"):
        sam.values[0, 0] = 0
    assert np.array_equal(sam.values, VALUES)
