"""Read the official tables, in millions of dollars and Mt, with provinces merged into regions."""

from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import pandas as pd

from cge.errors import DataError
from sam_data.canada_2007.recipe.classification import REGION_OF, REGIONS, TERRITORIES

YEAR = 2007
_FILES = {
    "table": "io_national/symmetric_2007.xls",
    "trade": "trade/bilateral_trade_2019.parquet",
    "income": "gdp/factor_of_production_detail_StatCan.csv",
    "inventory": "emissions/GHG_IPCC_Can_Prov_Terr.csv",
    "upstream": "emissions/GHG_Econ_Can_Prov_Terr.csv",
    "industry_co2": "emissions/GHG_by_gas_type_2009-2023.xlsx",
    "energy": "energy/2019-11-25_EnergyDemand.csv",
    "employment": "employment/seph_14100223.csv",
}
_INCOME = {
    "Compensation of employees": "labour",
    "Gross operating surplus": "capital",
    "Gross mixed income": "capital",
    "Taxes less subsidies on production": "production_taxes",
    "Taxes less subsidies on products and imports": "product_taxes",
    "Gross domestic product at market prices": "gdp",
}
_UPSTREAM = {
    "Natural Gas Production and Processing": "gas",
    "Conventional Light Oil Production": "conventional",
    "Conventional Heavy Oil Production": "conventional",
    "Frontier Oil Production": "frontier",
    "Mining and Extraction": "oil_sands",
    "In-situ": "oil_sands",
    "Upgrading": "oil_sands",
}
_SUBTOTALS = {
    101: [110, 120, 130, 131, 140, 150, 160, 170, 180],
    140: [141, 142, 143, 144, 145, 146],
    250: [251, 252, 253, 254, 255, 256],
}


@dataclass(frozen=True)
class Sources:
    """The inputs. From `income` on, each table has one column for each region."""

    table: pd.DataFrame
    trade: pd.Series
    territories: float  # their share of their region's GDP
    income: pd.DataFrame
    inventory: pd.DataFrame
    upstream: pd.DataFrame
    industry_co2: pd.DataFrame
    energy: pd.DataFrame
    employment: pd.DataFrame


def read_sources(folder: Path) -> Sources:
    """Read the folder of Canadian reference data."""
    paths = {name: folder / relative for name, relative in _FILES.items()}
    if missing := [_FILES[name] for name, path in paths.items() if not path.is_file()]:
        raise DataError(
            f"{folder} lacks {', '.join(missing)}. The manual, in data/canada-2007.md, lists them."
        )
    income = _income(paths["income"])
    regional_income = _by_region(income)
    return Sources(
        table=_national_table(paths["table"]),
        trade=_trade(paths["trade"]),
        territories=income[TERRITORIES].sum(axis=1)["gdp"] / regional_income["PT"]["gdp"],
        income=regional_income,
        inventory=_inventory(paths["inventory"]),
        upstream=_upstream(paths["upstream"]),
        industry_co2=_industry_co2(paths["industry_co2"]),
        energy=_energy(paths["energy"]),
        employment=_employment(paths["employment"]),
    )


def published_profile() -> pd.DataFrame:
    """Table 1 of Carbone, Rivers, Yamazaki and Yonezawa (2018), in millions and Mt."""
    with (files("sam_data.canada_2007") / "published_bc_profile.csv").open() as file:
        return pd.read_csv(file, index_col="sector").astype(float)


def _by_region(table: pd.DataFrame) -> pd.DataFrame:
    return table.T.groupby(REGION_OF.get).sum().T.reindex(columns=REGIONS, fill_value=0.0)


def _national_table(path: Path) -> pd.DataFrame:
    """Industries and primary inputs by code; final demand by its description."""
    sheet = pd.read_excel(path, sheet_name="Total", header=None, engine="calamine")
    table = sheet.iloc[15:127, 3:230].astype(float) / 1000
    table.index = pd.Index(sheet.iloc[15:127, 1].astype(str))
    table.columns = pd.Index([*table.index[:104], *sheet.iloc[14, 107:230]])
    return table


def _trade(path: Path) -> pd.Series:
    flows = pd.read_parquet(path)
    places = REGION_OF | {"Rest of World": "ROW"}
    flows = flows.assign(
        origin=flows["source"].map(places), destination=flows["destination"].map(places)
    )
    flows.loc[(flows["origin"] == "ROW") & (flows["destination"] == "ROW"), "value"] = 0.0
    return flows.groupby(["sector", "origin", "destination"])["value"].sum()


def _income(path: Path) -> pd.DataFrame:
    rows = pd.read_csv(path, usecols=["REF_DATE", "GEO", "Estimates", "VALUE"])
    rows = rows[rows["REF_DATE"] == YEAR].assign(item=lambda each: each["Estimates"].map(_INCOME))
    return rows.pivot_table(index="item", columns="GEO", values="VALUE", aggfunc="sum")


def _inventory(path: Path) -> pd.DataFrame:
    """By category number. Suppressed cells share equally what their subtotal leaves over."""
    rows = pd.read_csv(path, usecols=["Year", "Region", "CategoryID", "CO2eq"], na_values=["x"])
    table = rows[rows["Year"] == YEAR].pivot(index="CategoryID", columns="Region", values="CO2eq")
    for subtotal, categories in _SUBTOTALS.items():
        parts = table.loc[categories]
        rest = (table.loc[subtotal] - parts.sum()).clip(lower=0)
        table.loc[categories] = parts.fillna(rest / parts.isna().sum().clip(lower=1))
    return _by_region(table.fillna(0.0)) / 1000


def _upstream(path: Path) -> pd.DataFrame:
    rows = pd.read_csv(path, na_values=["x"])
    rows = rows[(rows["Year"] == YEAR) & (rows["Source"] == "Oil and Gas")]
    rows = rows.assign(kind=rows["Sub-sub-sector"].fillna(rows["Sub-sector"]).map(_UPSTREAM))
    return _by_region(rows.pivot_table("CO2eq", "kind", "Region", aggfunc="sum"))


def _industry_co2(path: Path) -> pd.DataFrame:
    """By industry code for 2009, the first year of the account."""
    rows = pd.read_excel(path, sheet_name=1, engine="calamine")
    rows = rows[(rows.iloc[:, 0] == 2009) & rows["IOIC_L61"].str.match("BS|NP|GS|PEH")]
    return _by_region(rows.pivot_table("CO2", "IOIC_L61", "GEO_E", aggfunc="sum")) / 1000


def _energy(path: Path) -> pd.DataFrame:
    """End-use demand in PJ, by class of user and fuel."""
    rows = pd.read_csv(path)
    rows = rows[rows["year"] == YEAR]
    return _by_region(rows.pivot_table("value", ["sector", "source"], "province", aggfunc="sum"))


def _employment(path: Path) -> pd.DataFrame:
    """Mean payroll employment by industry code; missing where a province's is suppressed."""
    rows = pd.read_csv(path)
    rows = rows[rows["REF_DATE"].str.startswith(str(YEAR))]
    rows = rows.assign(code=rows.iloc[:, 3].str.extract(r"\[(.+)\]", expand=False))
    table = _by_region(rows.pivot_table("VALUE", "code", "GEO"))
    return table.where(table > 0)
