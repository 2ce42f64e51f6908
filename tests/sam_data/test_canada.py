"""The bundled Canadian accounts: that the recipe makes them, and that they make economic sense."""

from importlib.resources import files
from pathlib import Path

import pandas as pd
import pytest

import cge
from sam_data.canada_2007.recipe import assumptions
from sam_data.canada_2007.recipe.__main__ import main
from sam_data.canada_2007.recipe.comparison import summarise
from sam_data.canada_2007.recipe.sources import published_profile

FOLDER = files("sam_data.canada_2007")
TABLES = ["sectors", "regions", "use", "production", "trade", "emissions", "comparison"]


@pytest.fixture(scope="module")
def accounts():
    return cge.load_accounts("canada_2007")


@pytest.fixture(scope="module")
def comparison():
    return pd.read_csv(FOLDER / "comparison.csv", index_col=[0, 1])


def test_the_recipe_reproduces_the_bundled_files(reference, tmp_path):
    main(["--source", str(reference("data/canada")), "--out", str(tmp_path)])
    for name in TABLES:
        made, bundled = (pd.read_csv(folder / f"{name}.csv") for folder in (tmp_path, FOLDER))
        # The comparison is rounded to four decimals, so its last digit may differ.
        slack = 2e-4 if name == "comparison" else 1e-7
        pd.testing.assert_frame_equal(made, bundled, rtol=1e-6, atol=slack, obj=name)


def test_the_recipe_names_a_missing_source(tmp_path):
    with pytest.raises(SystemExit, match=r"lacks io_national/symmetric_2007\.xls"):
        main(["--source", str(tmp_path), "--out", str(tmp_path / "out")])
    assert not (tmp_path / "out").exists()


def test_british_columbia_is_table_1(accounts):
    published = published_profile()
    emissions = accounts.emissions["emissions"]["BC"].groupby("user").sum()
    for ours, column in [(accounts.output["BC"], "output"), (accounts.exports["BC"], "exports")]:
        assert ours.to_dict() == pytest.approx(published[column].to_dict())
    pinned = published["emissions"].drop("PPP")
    assert emissions[pinned.index].to_dict() == pytest.approx(pinned.to_dict())
    assert accounts.intensity()["BC", "PPP"] == pytest.approx(published["intensity"]["PPP"])


def test_british_columbia_has_its_published_wages(accounts):
    # Statistics Canada, table 36-10-0221-01: compensation of employees in 2007.
    assert accounts.production["labour"]["BC"].sum() == pytest.approx(98_459)


@pytest.mark.parametrize(
    ("fuel", "cheapest", "dearest"), [("COL", 15, 60), ("GAS", 70, 400), ("OIL", 130, 500)]
)
def test_fuel_bills_per_tonne_are_those_of_real_fuels(accounts, fuel, cheapest, dearest):
    """The limits are about $1 to 5, $4 to 20 and $9 to 35 a gigajoule."""
    tonnes = accounts.emissions["emissions"].xs(fuel, level="fuel")
    dollars = accounts.use["value"].xs(fuel, level="good").reindex(tonnes.index)
    price = dollars / tonnes
    assert price.notna().all()
    assert price.min() > cheapest
    feedstocks = [user for good, user in assumptions.FEEDSTOCKS if good == fuel]
    assert price.drop(feedstocks, level="user").max() < dearest


def test_only_feedstocks_are_bought_and_not_burnt(accounts):
    fuels = accounts.use.query("good in ['COL', 'GAS', 'OIL']").index
    unburnt = fuels.difference(accounts.emissions.index).droplevel("region")
    assert set(unburnt) <= set(assumptions.FEEDSTOCKS)


def test_every_sector_pays_its_factors_and_fossil_sectors_earn_rent(accounts):
    shares = accounts.production.div(accounts.output, axis=0)
    assert shares["labour"].between(0.02, 0.6).all()
    assert shares["capital"].between(0.03, 0.7).all()
    fossil = shares.index.get_level_values("sector").isin(["COL", "GAS", "CRU"])
    assert shares["resource"][fossil].between(0.05, 0.4).all()


def test_hydro_provinces_have_clean_power_and_coal_provinces_do_not(accounts):
    power = accounts.intensity(indirect=False).xs("ELE", level="sector")
    assert power[["BC", "MB", "QC"]].max() < 0.5
    assert power[["AB", "SK", "NS"]].min() > 5


def test_the_page_shows_the_bundled_comparison(comparison):
    page = Path(__file__).parents[2] / "docs/data/canada-2007.md"
    assert summarise(comparison) in page.read_text(encoding="utf-8")
