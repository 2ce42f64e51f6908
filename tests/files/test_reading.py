import gzip
import zipfile

import pandas as pd
import pytest
import xlsxwriter

import cge
from cge.files import sources, workbook
from tests.accounts.layouts import save, square

ROWS = [["region", "code", "value"], ["NA", "01", 1.5], ["Québec", "02", -2000.25]]
TABLE = pd.DataFrame({"region": ["NA", "Québec"], "code": ["01", "02"], "value": [1.5, -2000.25]})


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".ods"])
def test_titles_and_footnotes_are_left_out(suffix, tmp_path):
    path = save(tmp_path / f"t{suffix}", [["Table 1"], [], *ROWS, [], ["Source: invented"]])
    assert cge.read_table(path).to_dict("list") == TABLE.to_dict("list")


@pytest.mark.filterwarnings("ignore::cge.errors.CGEWarning")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_european_text(encoding, tmp_path):
    text = "region;code;value\nNA;01;1,5\nQuébec;02;-2.000,25\n"
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    assert cge.read_table(tmp_path / "t.csv").to_dict("list") == TABLE.to_dict("list")


def test_packed_and_typed_formats(tmp_path):
    plain = save(tmp_path / "t.csv", ROWS)
    (tmp_path / "t.gz").write_bytes(gzip.compress(plain.read_bytes()))
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.write(plain, "t.csv")
    TABLE.to_parquet(tmp_path / "t.parquet")
    TABLE.to_stata(tmp_path / "t.dta", write_index=False, version=118)
    for name in ("t.gz", "t.zip", "t.parquet", "t.dta"):
        assert cge.read_table(tmp_path / name).to_dict("list") == TABLE.to_dict("list")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"PK\x03\x04broken", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
    ],
)
def test_files_that_are_no_table(content, message, tmp_path):
    (tmp_path / "t.xlsx").write_bytes(content)
    with pytest.raises(cge.DataError, match=message):
        cge.read_sam(tmp_path / "t.xlsx")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    save(tmp_path / "sam.csv", square())
    with pytest.raises(cge.DataError, match=r"Did you mean .*sam\.csv"):
        cge.read_sam(tmp_path / "sam.cvs")


def test_the_limit_on_size_applies_before_and_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 10_000)
    (tmp_path / "t.csv").write_bytes(b"1," * 6000)
    (tmp_path / "t.gz").write_bytes(gzip.compress(b"1," * 6000))
    for name in ("t.csv", "t.gz"):
        with pytest.raises(cge.DataError, match="larger than the limit"):
            cge.read_sam(tmp_path / name)


def test_the_limit_on_an_unpacked_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(cge.DataError, match="unpacks to"):
        cge.read_sam(save(tmp_path / "sam.xlsx", square()))


def test_a_stray_cell_in_the_far_corner_is_refused_before_loading(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "sam.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "a")
        sheet.write(1_000_000, 16_000, 1)
    with pytest.raises(cge.DataError, match="stray cells"):
        cge.read_sam(tmp_path / "sam.xlsx")


def test_the_limit_on_accounts(tmp_path):
    size = 10_500
    rows = [["row", "column", "value"], *([f"a{k}", f"a{(k + 1) % size}", 1] for k in range(size))]
    with pytest.raises(cge.DataError, match="limit is 10,000"):
        cge.read_sam(save(tmp_path / "sam.csv", rows))
