"""Whatever real SAMs hold has a stated rule, which keeps the accounts balanced."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cge
from tests.accounts.economies import CIRCUITS, ROLES, sam_of

EXTRA_ROLES = {
    "commodity": ["cgems", "cscrap"],
    "activity": ["amine"],
    "government": ["province"],
    "investment": ["public-capital"],
    "world": ["neighbours"],
    "export_margin": ["tre"],
    "sales_tax": ["vat"],
    "production_tax": ["subsidies"],
    "capital_tax": ["property"],
}
MINE = "row cgems amine capital ent urban cgoods"
# The circuits to add, and the note that they must bring.
UNUSUAL = {
    "negative input": ({"afarm cfuel row cfood": -1}, "by-products.*'cfuel', 'afarm'"),
    "negative capital income": (
        {"urban cfood afarm capital ent": -17},
        "Negative factor incomes.*'capital', 'afarm'",
    ),
    "negative stock change": ({"s-i dstk cfood afarm land rural": -2}, "Stock changes.*'cfood'"),
    "negative tax": ({"gov rural cfood afarm atax": -3}, "subsidies.*'atax', 'afarm'"),
    "taxes that cancel": ({"gov rural cfood afarm atax": -6}, "subsidies.*'atax', 'afarm'"),
    "negative consumption": ({"rural cfuel row": -1}, "Negative purchases.*'cfuel', 'rural'"),
    "negative investment": ({"s-i cfood afarm land rural": -1}, "Negative purchases"),
    "negative savings": ({"s-i cgoods afactory unskilled rural": -4}, None),
    "negative exports": ({"row cpower apower cfuel": -1}, "the other way"),
    "negative margin": ({"urban cpower trc cservices aservices skilled": -1}, "the other way"),
    "re-exports": ({"row cfuel": 25}, "re-exports.*'cfuel'"),
    "re-exports with no output": ({"row cgems": 3, "row cgems stax gov": 1}, "re-exports"),
    "all output exported": ({MINE: 9, "row cgems trc cservices": 2}, None),
    "exports above output": (
        {MINE: 9, "row cgems trc cservices": 4, "urban cgems trc cservices aservices skilled": 1},
        "share its margins.*'cgems'",
    ),
    "exports from stocks": (
        {MINE: 9, "row cgems": 2, "s-i dstk cgems row": -2},
        "Stock changes.*'cgems'",
    ),
    "second-hand goods": ({"urban cscrap s-i cgoods afactory skilled": 2}, "Sales of assets"),
    "export margins": ({"row cfood tre cservices": 2}, None),
    "direct margins": ({"rural cfood cservices aservices unskilled": 2}, None),
    "exports by an activity": ({"row afactory cfuel": 4}, "Direct exports"),
    "imports by an activity": (
        {"afarm row cfood": 4, "afarm mtax gov rural cfood": 1},
        "Imported inputs",
    ),
    "sales between activities": ({"afactory afarm cgoods": 3}, None),
    "own use": ({"afarm": 3}, None),
    "profits paid directly": ({"afarm rural cfood": 5}, "Payments to institutions"),
    "depreciation": ({"afactory s-i cgoods": 5, "capital s-i cgoods afactory": 2}, "institutions"),
    "government sales": ({"urban cservices gov": 2}, "count as sales tax"),
    "subsidy account": ({"gov subsidies afarm land rural dtax": 3}, "Subsidies"),
    "subsidy from government": ({"gov afarm land rural dtax": 3}, "Subsidies"),
    "public employees": ({"gov skilled urban dtax": 6}, None),
    "domestic servants": ({"urban unskilled rural cgoods afactory skilled": 2}, None),
    "VAT in the buyer's column": ({"urban vat gov": 6, "s-i vat gov": 1}, None),
    "VAT on inputs": ({"afactory vat gov cgoods": 2}, None),
    "tax on capital": ({"afactory property gov cgoods": 2}, None),
    "tax on a factor's income": ({"skilled dtax gov cservices aservices": 4}, None),
    "tax paid from abroad": ({"row dtax gov": 1}, None),
    "tax shared with abroad": ({"cgoods mtax row": 1}, None),
    "wages from abroad": ({"row skilled urban cgoods": 3}, None),
    "two governments": ({"gov province cservices stax": 4}, "Merged.*'province'"),
    "two capital accounts": ({"gov public-capital cgoods stax": 4}, "Merged.*'public-capital'"),
    "two trading partners": ({"cgoods neighbours cfood afarm": 4}, "Merged.*'neighbours'"),
    "lending abroad": ({"s-i row cgoods afactory capital ent": 15}, "Lending"),
    "borrowing": ({"s-i gov urban": 9}, "Lending"),
    "payments to itself": ({"ent": 5, "gov": 2}, "to itself"),
    "enterprises that consume": ({"ent cservices aservices capital": 2}, None),
    "stocks held by enterprises": ({"ent dstk cgoods afactory capital": 2}, None),
}
REFORM = cge.Scenario("reform", import_tax=0, sales_tax_scale=1.2, productivity=1.02)


def solved(*extras, **options):
    sam = sam_of(CIRCUITS, *extras)
    roles = {
        role: [a for a in (*ROLES.get(role, ()), *EXTRA_ROLES.get(role, ())) if a in sam.accounts]
        for role in ROLES | EXTRA_ROLES
    }
    model = cge.standard_model(sam, roles, **options)
    assert model.solve(solver="newton").iterations == 0
    result = model.solve(REFORM, solver="newton")
    result.sam().check(1e-7)
    assert 0.5 < result.change("gdp") < 4
    assert result.benchmark("gdp") == pytest.approx(result.benchmark("gdp_value"))
    return result


@pytest.mark.parametrize("case", UNUSUAL)
def test_each_kind(case):
    circuits, note = UNUSUAL[case]
    notes = "\n".join(solved(circuits).notes)
    assert note is None or re.search(note, notes), notes


@settings(max_examples=20)
@given(st.lists(st.sampled_from(sorted(UNUSUAL)), min_size=2, max_size=7, unique=True))
def test_kinds_together(cases):
    solved(*(UNUSUAL[case][0] for case in cases))


@pytest.mark.parametrize(
    "circuits",
    [
        {"hh x lab": 5, "hh gov x lab": 2},
        {"hh x lab": 5, "hh x gov": 2},
        {"hh x lab": 5, "hh inv x lab": 2},
        {"hh x lab": 5, "hh x row": 2, "x row": 1},
        {"hh x lab": 5, "hh row x lab": 2},
    ],
    ids=["no savings", "a government that only pays", "no government", "aid", "no imports"],
)
def test_sparse_economies(circuits):
    sam = sam_of(circuits)
    known = {"sector": "x", "labour": "lab", "household": "hh", "government": "gov"}
    known |= {"investment": "inv", "world": "row"}
    model = cge.standard_model(sam, {r: a for r, a in known.items() if a in sam.accounts})
    result = model.solve(cge.Scenario("more", factor_supply=1.1, sales_tax=0.1), solver="newton")
    result.sam().check(1e-8)
    assert result.change("output", activity="x") == pytest.approx(10)
