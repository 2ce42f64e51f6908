import csv
import json

import pytest

import cge
from cge.studies.scenario_file import load
from tests.accounts.economies import CIRCUITS, ROLES, hosoe, renamed, sam_of
from tests.accounts.layouts import VALUES, make_sam, save, square

HIGH = VALUES.copy()
HIGH[1, 6] += 5


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "good.csv", [["A title"], *square(total="Total")])
    save(tmp_path / "high.csv", square(values=HIGH))
    return tmp_path


def test_check(command):
    good, high = command("sam", "check", "good.csv"), command("sam", "check", "high.csv")
    assert (good.status, high.status) == (0, 1)
    assert "range B3:J11" in good.out
    assert "2 of 9 accounts" in high.out


def test_check_as_json_exits_with_zero(command):
    done = command("sam", "check", "high.csv", "--json")
    found = json.loads(done.out)
    assert done.status == 0
    keys = ("accounts", "total", "largest_gap", "negative_cells")
    assert [found[key] for key in keys] == [9, HIGH.sum(), 5, 1]


def test_balance(command, folder):
    (folder / "fixed.csv").write_text("row,column\nman,gov\n")
    options = ["--out", "new.xlsx", "--fixed", "fixed.csv", "--changes", "moved.csv"]
    assert "The largest changes" in command("sam", "balance", "high.csv", *options).out
    sam = cge.read_sam("new.xlsx")
    sam.check()
    assert sam["man", "gov"] == HIGH[1, 6]
    assert cge.read_table("moved.csv")["change"].sum() == pytest.approx(sam.total - HIGH.sum())


def test_aggregate(command, folder):
    (folder / "map.csv").write_text("account,aggregate\nagr,goods\nman,goods\n")
    command("sam", "aggregate", "good.csv", "--mapping", "map.csv", "--out", "new.csv")
    assert cge.read_sam("new.csv") == cge.aggregate(make_sam(), {"goods": ["agr", "man"]})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sam check god.csv", "good.csv"),
        ("sam check good.csv --sheet SAM", "not a workbook"),
        ("sam check good.csv --range 12", "range"),
        ("sam balance high.csv --out high.csv", "would replace"),
        ("sam balance high.csv --out new.csv --method x", "gras"),
        ("init good.csv --out good.csv", "ends in .py"),
    ],
)
def test_bad_input_gets_a_message_and_no_file(arguments, message, command, folder):
    done = command(*arguments.split())
    assert done.status == 1
    assert message in done.err
    assert sorted(path.name for path in folder.iterdir()) == ["good.csv", "high.csv"]


def test_init_balances_in_plain_sight(command, folder):
    assert "balances it first" in command("init", "high.csv", "--out", "a.py").out
    assert "sam = cge.balance(sam).sam" in (folder / "a.py").read_text()
    command("init", "good.csv", "--out", "b.py")
    assert "balance" not in (folder / "b.py").read_text()


def test_init_keeps_a_users_edits(command, folder):
    assert command("init", "good.csv").status == command("init", "good.csv").status == 0
    (folder / "model.py").write_text("edited")
    assert "--force" in command("init", "good.csv").err
    assert (folder / "model.py").read_text() == "edited"
    assert command("init", "good.csv", "--force").status == 0


def test_the_model_moves_with_its_sam(command, folder):
    hosoe().transpose().write("project/sam.xlsx")
    command("init", "project/sam.xlsx", "--transpose", "--out", "project/model.py")
    (folder / "project").rename("moved")
    assert load("moved/model.py")["sam"] == hosoe()


def test_init_notices_a_transposed_sam(command):
    sam_of(CIRCUITS).transpose().write("sam.csv")
    done = command("init", "sam.csv")
    assert "--transpose" in done.out + done.err


def test_the_sample_reform_leaves_something_to_invest(command):
    sam_of(CIRCUITS, {"gov rural cgoods mtax": 120}).write("sam.csv")
    command("init", "sam.csv")
    defined = load("model.py")
    result = defined["model"].solve(defined["scenarios"][0], solver="newton")
    assert result.scenario.name == "import taxes down a tenth"


def test_init_asks_for_the_edit_that_it_needs(command, folder):
    sam_of({"x y": 1}).write("sam.csv")
    assert "Edit the roles" in command("init", "sam.csv").out
    assert "# EDIT THE ROLES" in (folder / "model.py").read_text()


def test_labels_stay_text_from_the_sam_to_every_result(command, folder):
    odd = {
        "afarm": "=1+1",
        "mtax": '""" + str(1 / 0) + """',
        "cfood": "'] + [1 / 0] + ['",
        "rural": "<script>households</script> $x^$ \\",
    }
    renamed(sam_of(CIRCUITS), odd).write("it's.csv")
    command("init", "it's.csv")
    assert load("model.py")["roles"]["activity"] == ["=1+1", *ROLES["activity"][1:]]
    done = command("run", "model.py", "--out", "out", "--solver", "newton")
    assert done.status == 0, done.err
    assert "<script>households" not in (folder / "out/report.html").read_text()
    cells = set()
    for path in (folder / "out").rglob("*.csv"):
        cells.update(*csv.reader(path.read_text().splitlines()))
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith("=")]
