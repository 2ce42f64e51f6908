import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cge.accounts.regional import RegionalAccounts, load_accounts
from cge.errors import DataError, ParameterError


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


def tables():
    """North mines coal and makes goods; South only makes goods."""
    return {
        "sectors": table("sector role", ("coal", "coal"), ("goods", "other")),
        "regions": table(
            "region provincial_labour_tax federal_labour_tax provincial_resource_tax "
            "federal_spending_share",
            ("N", 0.1, 0.2, 0.25, 0.5),
            ("S", 0.3, 0.2, 0.0, 0.25),
        ),
        "use": table(
            "region good user value provincial_tax federal_tax",
            ("N", "goods", "coal", 10, 0, 0),
            ("N", "coal", "goods", 20, 1, 1),
            ("N", "goods", "household", 60, 6, 3),
            ("N", "goods", "investment", 20, 0, 0),
            ("N", "goods", "government", 10, 0, 0),
            ("S", "coal", "goods", 10, 0, 0),
            ("S", "goods", "household", 30, 0, 0),
            ("S", "goods", "government", 10, 0, 0),
        ),
        "production": table(
            "region sector labour capital resource provincial_tax",
            ("N", "coal", 10, 10, 20, 0),
            ("N", "goods", 50, 25, 0, 3),
            ("S", "goods", 30, 20, 0, 0),
        ),
        "trade": table(
            "good origin destination value",
            ("coal", "N", "N", 20),
            ("coal", "N", "S", 10),
            ("coal", "N", "ROW", 20),
            ("goods", "N", "N", 50),
            ("goods", "N", "ROW", 50),
            ("goods", "S", "N", 20),
            ("goods", "S", "S", 40),
            ("goods", "ROW", "N", 30),
        ),
        "emissions": table(
            "region fuel user emissions", ("N", "coal", "goods", 0.4), ("S", "coal", "goods", 0.3)
        ),
    }


@pytest.fixture
def accounts():
    return RegionalAccounts(**tables())


def test_exports_include_other_regions(accounts):
    assert accounts.output.to_dict() == {("N", "coal"): 50, ("N", "goods"): 100, ("S", "goods"): 60}
    assert list(accounts.exports) == [30, 50, 20]
    assert list(accounts.trade_exposure) == pytest.approx([0.6, 0.5, 1 / 3])


def test_intensity_counts_only_inputs_from_the_same_region(accounts):
    # In North, 50 e_coal = 0.5 · 10 e_goods and 100 e_goods = 400 + 20 e_coal.
    goods = 400 / 98
    assert list(accounts.intensity(indirect=False)) == pytest.approx([0, 4, 5])
    assert list(accounts.intensity()) == pytest.approx([goods / 10, goods, 5])
    assert accounts.intensity(per="value_added")["N", "goods"] == pytest.approx(goods * 100 / 75)
    with pytest.raises(ParameterError, match="Did you mean 'value_added'"):
        accounts.intensity(per="value added")


def test_sam_balances_and_holds_the_taxes(accounts):
    sam = accounts.sam()
    sam.check(1e-14)
    assert sam["N.a-coal", "S.c-coal"] == 10
    assert sam["N.provincial_government", "N.resource"] == pytest.approx(4)
    assert sam["federal_government", "S.labour"] == pytest.approx(6)
    assert sam["S.government", "federal_government"] == pytest.approx(2.5)
    assert "S.a-coal" not in sam.accounts


def test_national_keeps_revenues_and_emissions(accounts):
    national = accounts.national()
    sam = national.sam()
    sam.check(1e-14)
    assert sam["provincial_government", "labour"] == pytest.approx(6 + 9)
    assert sam["provincial_government", "resource"] == pytest.approx(4)
    assert sam["government", "federal_government"] == pytest.approx(7.5)
    assert list(national.exports) == [20, 50]
    assert national.emissions["emissions"].to_dict() == {("national", "coal", "goods"): 0.7}


def test_tables_cannot_be_changed_from_outside():
    given_tables = tables()
    accounts = RegionalAccounts(**given_tables)
    given_tables["trade"].loc[0, "value"] = 99
    trade = accounts.trade
    trade.iloc[0, 0] = 99
    assert accounts == RegionalAccounts(**tables())


@pytest.mark.parametrize("names", [("N", "S"), ("NA", "01"), ("1", "2"), ("N", "Île, nord")])
def test_folder_round_trip_keeps_labels(tmp_path, names):
    renamed = dict(zip("NS", names, strict=True))
    accounts = RegionalAccounts(**{name: each.replace(renamed) for name, each in tables().items()})
    assert RegionalAccounts.read(accounts.write(tmp_path / "new")) == accounts


def test_accounts_without_emissions(accounts, tmp_path):
    clean = accounts.replace(emissions=accounts.emissions * 0)
    assert not RegionalAccounts.read(clean.write(tmp_path)).national().intensity().any()


def test_folder_errors(accounts, tmp_path):
    accounts.write(tmp_path)
    (tmp_path / "accounts.json").write_text('{"format": "cge regional accounts", "version": 2}')
    with pytest.raises(DataError, match="version 1"):
        RegionalAccounts.read(tmp_path)
    (tmp_path / "trade.csv").unlink()
    with pytest.raises(DataError, match=r"lacks trade\.csv"):
        RegionalAccounts.read(tmp_path)
    with pytest.raises(DataError, match="no bundled data set 'canada2007'"):
        load_accounts("canada2007")
    with pytest.raises(DataError, match="Did you mean 'trade'"):
        accounts.replace(trades=accounts.trade)


@pytest.mark.parametrize(
    ("name", "row", "column", "value", "message"),
    [
        ("trade", 1, "value", 15, "sector coal in N sells 55 .* good coal in S has a supply of 15"),
        ("trade", 1, "value", -1, "origin 'N', destination 'S' has negative value"),
        ("trade", 1, "value", np.nan, "needs a finite number"),
        ("trade", 1, "value", "ten", "needs a finite number"),
        ("trade", 1, "destination", "N", "appears twice"),
        ("trade", 1, "destination", None, "Row 2 of the trade table has a blank label"),
        ("trade", 7, "destination", "ROW", "re-export"),
        ("use", 2, "user", "households", "Did you mean 'household'"),
        ("use", 2, "federal_tax", -70, "subsidy of 100%"),
        ("use", 2, "value", 0, "tax on no purchase"),
        ("use", 6, "user", "coal", "region 'S', sector 'coal' buys inputs"),
        ("production", 2, "labour", 0, "region 'S', sector 'goods' needs positive labour"),
        ("production", 2, "resource", 1, "has a resource rent"),
        ("emissions", 0, "user", "household", "does not buy"),
        ("emissions", 0, "fuel", "goods", "role is none of"),
        ("sectors", 0, "role", "cole", "Did you mean 'coal'"),
        ("sectors", 0, "sector", "household", "reserved name"),
        ("regions", 0, "federal_labour_tax", 20, "region 'N' taxes labour at 100%"),
        ("regions", 0, "federal_spending_share", 2, "from 0 to 1"),
    ],
)
def test_a_wrong_cell_is_named(name, row, column, value, message):
    wrong = tables()
    wrong[name] = wrong[name].astype(object)
    wrong[name].loc[row, column] = value
    with pytest.raises(DataError, match=message):
        RegionalAccounts(**wrong)


def test_a_misspelt_column_is_not_a_silent_zero(accounts):
    with pytest.raises(DataError, match="Did you mean 'federal_tax'"):
        accounts.replace(use=accounts.use.rename(columns={"federal_tax": "federal_taxes"}))


@given(st.floats(-6, 9), st.integers(0, 1000))
def test_units_and_row_order_do_not_matter(power, seed):
    accounts = RegionalAccounts(**tables())
    scaled = {
        name: getattr(accounts, name).sample(frac=1, random_state=seed) * 10**power
        for name in ("use", "production", "trade", "emissions")
    }
    intensity = accounts.replace(**scaled).intensity()
    assert intensity.to_dict() == pytest.approx(accounts.intensity().to_dict())
