import base64
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from cge.cli.printing import print_table
from cge.report.formats import format_table
from cge.report.page import Report
from cge.report.style import new_figure

MARKUP = '<b>x</b> "&" {{ 7*7 }}'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


def small_figure():
    figure, axes = new_figure(width=2, height=1.5)
    axes.plot([1, 2])
    return figure


def test_text_stays_text_and_the_page_stands_alone(tmp_path):
    table = pd.DataFrame({MARKUP: [MARKUP]}, index=[MARKUP])
    report = Report(MARKUP, MARKUP).section(MARKUP).text(MARKUP).bullets([MARKUP]).section("Two")
    report.table(table, MARKUP, name="t").figure(small_figure(), MARKUP, name="f")
    page = Page(report.write(tmp_path))
    assert not {"b", "script"} & set(page.tags)
    assert page.texts.count(MARKUP) == 12
    files = [link for link in page.links if not link.startswith(("data:", "#"))]
    assert sorted(files) == ["figures/f.png", "tables/t.csv", "tables/t.tex"]
    assert all((tmp_path / file).is_file() for file in files)
    image = next(link for link in page.links if link.startswith("data:image"))
    assert base64.b64decode(image.split(",")[1]) == (tmp_path / "figures/f.png").read_bytes()


def test_names_neither_collide_nor_leave_the_folder(tmp_path):
    report = Report("Title", "Finding")
    for name in ("../up", "UP", "up", None):
        report.table(pd.DataFrame({"a": [1 / 3]}), "Caption", name=name)
    report.write(tmp_path / "out")
    written = sorted(path.name for path in tmp_path.rglob("*.csv"))
    assert written == ["UP_2.csv", "table_4.csv", "up.csv", "up_3.csv"]
    assert pd.read_csv(tmp_path / "out/tables/up.csv")["a"][0] == pytest.approx(1 / 3, abs=1e-15)


def test_latex_is_escaped(tmp_path):
    table = pd.DataFrame({"50% R&D": [-1.5, 2.0]}, index=[r"\textbf{x}", "[a]_$"])
    Report("Title", "Finding").table(table, "#1 σ", name="t").write(tmp_path)
    latex = (tmp_path / "tables/t.tex").read_text(encoding="utf-8")
    assert r"\textbackslash{}textbf\{x\} & $-$1.50 \\" in latex
    assert r"{[}a{]}\_\$ & 2.00" in latex
    assert r"50\% R\&D" in latex
    assert r"\caption{\#1 $\sigma$}" in latex


def test_dollars_in_labels_are_not_mathematics():
    broken = r"$\frac{$"
    figure, (bars, curve) = new_figure(1, 2)
    bars.bar([f"{broken} {number}" for number in range(3)], [1, 2, 3], label=broken)
    bars.set(title=broken, ylabel=broken)
    bars.legend()
    curve.semilogy([1, 1000])
    Report("Title", "Finding").figure(figure, "Caption")
    assert not any(label.get_parse_math() for label in bars.get_xticklabels())
    assert all(label.get_parse_math() for label in curve.get_yticklabels())


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("x", [-0.00528, 0.00179, np.nan], ["-0.00528", "0.00179", ""]),
        ("x", [12.345, -1.234, -1e-14], ["12.3", "-1.2", "0.0"]),
        ("x", [4181, 12], ["4,181", "12"]),
        ("x", [4181.0, 0.00528], ["4,181", "0.00528"]),
        ("x", [2e-12, 0.0], ["2.00e-12", "0"]),
        ("x", [True, False], ["yes", "no"]),
        ("x", ["01", None, 0.12345, np.inf], ["01", "", "0.123", "inf"]),
        ("year", [2008.0, np.nan], ["2008", ""]),
    ],
)
def test_number_formats(name, values, expected):
    assert [row[0] for row in format_table(pd.DataFrame({name: values})).rows] == expected


def test_the_terminal_gets_whole_cells_and_no_markup(capsys):
    wide = pd.DataFrame([np.arange(30) + 1000], index=["[bold]x[/] :smile: \x1b[2J"])
    print_table(wide, "[/red]")
    printed = capsys.readouterr().out
    assert "[bold]x[/] :smile:" in printed
    assert printed.startswith("[/red]")
    assert "\x1b" not in printed
    assert len(re.findall(r"1,0\d\d", printed)) == 30
