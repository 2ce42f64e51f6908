import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cge.empirics.intensity import rescale_intensity
from cge.empirics.naics import industry_sectors, naics_concordance
from cge.empirics.statistics_canada import employment_panel, read_employment
from cge.errors import DataError

NAICS = "North American Industry Classification System (NAICS)"
JOBS = {
    "Industrial aggregate including unclassified businesses [00-91N]": 2000,
    "Goods producing industries [11-33N]": 1000,
    "Utilities [22,221]": 100,
    "Electric power [2211]": 70,
    "Natural gas distribution [2212]": 30,
    "Manufacturing [31-33]": 900,
    "Non-durable goods [311N]": 600,
    "Food [311]": 400,
    "Paper [322]": 200,
    "Primary metal [331]": 300,
    "Trade [41-45N]": 500,
    "Retail trade [44-45]": 500,
    "Gasoline stations [447,4471]": 50,
    "Unclassified businesses [00]": 500,
}
KINDS = {"Employees paid by the hour": 0.5, "All employees": 1.0}


def download(dates=(2007, 2008, 2010)):
    """A made-up table with every column of the publisher's layout."""
    places = ["Canada", "British Columbia", "Alberta", "Yukon"]
    table = pd.MultiIndex.from_product(
        [dates, places, KINDS, JOBS], names=["REF_DATE", "GEO", "Type of employee", NAICS]
    ).to_frame(index=False)
    return table.assign(
        DGUID="2016A000259",
        UOM="Persons",
        UOM_ID=249,
        SCALAR_FACTOR="units",
        SCALAR_ID=0,
        VECTOR=[f"v{row}" for row in table.index],
        COORDINATE="1.1.1",
        VALUE=table[NAICS].map(JOBS) * table["Type of employee"].map(KINDS),
        STATUS="A",
        SYMBOL=None,
        TERMINATED=None,
        DECIMALS=0,
    )


def codes(employment):
    return sorted(employment["industry"].str.extract(r"\[(.*)\]")[0].unique())


def by_sector(**regions):
    return pd.DataFrame(regions).T.stack().rename_axis(["region", "sector"]).dropna()


@pytest.mark.parametrize(
    ("digits", "expected"),
    [
        (2, ["22,221", "31-33", "44-45"]),
        (3, ["2211", "2212", "311", "322", "331", "44-45"]),
    ],
)
def test_each_job_is_counted_once(digits, expected):
    employment = read_employment(download(), digits=digits)
    assert codes(employment) == expected
    assert set(employment.groupby(["region", "year"])["employment"].sum()) == {1500}
    assert set(employment["region"]) == {"BC", "AB", "YT"}


def test_the_zip_is_read_as_downloaded(tmp_path):
    with zipfile.ZipFile(tmp_path / "14100202-eng.zip", "w") as archive:
        archive.writestr("14100202_MetaData.csv", '"Cube Title","Product Id"\n"Jobs","14100202"\n')
        archive.writestr(
            "14100202.csv", download().to_csv(index=False, quoting=1).encode("utf-8-sig")
        )
    pd.testing.assert_frame_equal(
        read_employment(tmp_path / "14100202-eng.zip"), read_employment(download())
    )


def test_other_members_and_scales():
    table = download().assign(SCALAR_FACTOR="thousands")
    hourly = read_employment(table, select={"Type of employee": "Employees paid by the hour"})
    assert hourly["employment"].sum() == 500 * read_employment(download())["employment"].sum()


def test_a_year_with_a_suppressed_month_is_missing():
    table = download([f"{year}-{month:02}" for year in (2007, 2008) for month in range(1, 13)])
    table.loc[table["REF_DATE"] == "2007-03", "VALUE"] *= 13
    hidden = (table["REF_DATE"] == "2008-07") & (table[NAICS] == "Paper [322]")
    table.loc[hidden, ["VALUE", "STATUS"]] = [np.nan, "x"]
    paper = read_employment(table).query("industry == 'Paper [322]' and region == 'BC'")
    np.testing.assert_array_equal(paper["employment"], [400, np.nan])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns="GEO"), "not a Statistics Canada table"),
        (lambda t: t[t["GEO"] == "Canada"], "no province"),
        (lambda t: t.assign(UOM="Dollars"), "not persons"),
        (lambda t: t.assign(REF_DATE="Jan-08"), "spreadsheet"),
        (lambda t: pd.concat([t, t]), "more than once"),
        (lambda t: t.replace("All employees", "Salaried"), "several kinds"),
        (lambda t: t[t[NAICS].str.contains("N]")], "No industry"),
    ],
)
def test_other_tables_are_refused(change, message):
    with pytest.raises(DataError, match=message):
        read_employment(change(download()))


def test_the_panel_has_weighted_intensities_and_the_tax_in_force():
    intensity = by_sector(BC={"ELE": 1, "MFR": 2, "PPP": 6, "TRD": 3}, X={"MFR": 5, "TRD": 4})
    output = by_sector(BC={"ELE": 9, "MFR": 3, "PPP": 1, "TRD": 9}, X={"MFR": 7, "TRD": 9})
    panel = employment_panel(
        read_employment(download(), digits=2),
        intensity,
        {"BC": {2008: 10, 2009: 15}},
        output=output,
        concordance={"22": "ELE", "31-33": "MFR PPP", "44-45": "TRD"},
        regions={"AB": "X"},
    )
    made = panel[panel["sector"] == "MFR+PPP"].set_index(["region", "year"])
    assert made.loc["BC", "tax"].to_dict() == {2007: 0, 2008: 10, 2010: 15}
    assert set(made.loc["BC", "intensity"]) == {3}
    assert set(made.loc["AB", "intensity"]) == {5}
    assert panel.query("region == 'AB' and sector == 'ELE'")["intensity"].isna().all()
    assert "Left out, having no intensities: YT." in panel.attrs["notes"]


def test_codes_take_the_sectors_of_the_nearest_code_above():
    expected = {
        "[3273]": ("CEM",),
        "[211,2111]": ("CRU", "GAS"),
        "[4841]": ("TRN",),
        "[6116]": ("SER",),
        "[11N]": ("AGR",),
    }
    assert industry_sectors(expected) == expected
    with pytest.raises(DataError, match=r"no sector for \[99\]"):
        industry_sectors(["[99]"])
    sectors = naics_concordance()[["sectors", "table_6"]].apply(lambda each: " ".join(each))
    default, strict = (set(each.split()) for each in sectors)
    assert len(default) == 17
    assert default - strict == {"GAS", "COL"}


@given(st.integers(0, 1000))
def test_rescaling_keeps_national_ratios_and_meets_regional_means(seed):
    random = np.random.default_rng(seed)
    concordance = {"a": "X", "b": "X", "c": "X", "d": "Y"}
    national = pd.Series(random.uniform(0.1, 2, 4), list(concordance))
    regional = pd.Series(
        random.uniform(0.1, 2, 4), pd.MultiIndex.from_product([["N", "S"], ["X", "Y"]])
    )
    gdp = pd.Series(random.uniform(1, 9, 8), pd.MultiIndex.from_product([["S", "N"], concordance]))
    scaled = rescale_intensity(national, regional, gdp, concordance)
    for region in "NS":
        own, weights = scaled[region], gdp[region]
        assert own["a"] / own["b"] == pytest.approx(national["a"] / national["b"])
        assert np.average(own[:3], weights=weights[:3]) == pytest.approx(regional[region, "X"])
        assert own["d"] == pytest.approx(regional[region, "Y"])


def test_the_monthly_table_gives_the_known_count_of_complete_years(reference):
    path = reference("data/canada/employment/seph_14100223.csv")
    employment = read_employment(path, years=(2001, 2013)).query("region not in ['YT', 'NT', 'NU']")
    assert employment["industry"].nunique() == 20
    assert (len(employment), employment["employment"].count()) == (2600, 2373)


def test_prince_edward_island_takes_the_intensities_of_its_merged_region():
    employment = read_employment(download().replace("Alberta", "Prince Edward Island"), digits=2)
    intensity = by_sector(BC={"ALL": 1}, PT={"ALL": 2})
    concordance = dict.fromkeys(["22", "31-33", "44-45"], "ALL")
    panel = employment_panel(employment, intensity, {"BC": {2008: 10}}, concordance=concordance)
    assert panel.groupby("region")["intensity"].mean().to_dict() == {"BC": 1, "PE": 2}
