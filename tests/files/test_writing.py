import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cge
from cge.files import atomic_path, to_json, unique_filename, write_csv, write_table, write_workbook

FRAME = pd.DataFrame({"=A1": ["=1+1", "@x"], "value": [-1 / 3, 2.0]})


def test_text_is_no_formula_in_a_csv_and_reads_back(tmp_path):
    path = write_csv(FRAME, tmp_path / "t.csv")
    assert [line[:2] for line in path.read_text().splitlines()] == ["'=", "'=", "'@"]
    assert cge.read_table(path).to_dict("list") == FRAME.to_dict("list")


def test_text_is_no_formula_in_a_workbook(tmp_path):
    book = openpyxl.load_workbook(write_workbook({"a/b": FRAME, "A?B": FRAME}, tmp_path / "t.xlsx"))
    assert book.sheetnames == ["a_b", "A_B 2"]
    assert (book.active["A2"].value, book.active["A2"].data_type) == ("=1+1", "s")


def test_a_failure_leaves_the_old_file_alone(tmp_path):
    (path := tmp_path / "t.csv").write_text("old")
    with pytest.raises(RuntimeError), atomic_path(path) as draft:
        draft.write_text("half")
        raise RuntimeError
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_places_that_cannot_be_written(tmp_path):
    (tmp_path / "folder.csv").mkdir()
    for name, message in (("folder.csv", "folder"), ("t.pdf", "ends in")):
        with pytest.raises(cge.DataError, match=message):
            write_table(FRAME, tmp_path / name, sheet="t")


def test_file_names():
    names = ["../../x", "CON", "", "a b/c", "X", "x_2", "x"]
    taken = set()
    found = [unique_filename(name, taken) for name in names]
    assert found == ["x", "_CON", "unnamed", "a_b_c", "X_2", "x_2_2", "x_3"]


def test_json_is_strict():
    assert to_json("农业").isascii()
    assert json.loads(to_json({"a": np.nan, "b": np.arange(2)})) == {"a": None, "b": [0, 1]}
