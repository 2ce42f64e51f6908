"""Aggregate the national table to the 17 sectors."""

from dataclasses import dataclass

import pandas as pd

from sam_data.canada_2007.recipe import assumptions
from sam_data.canada_2007.recipe.classification import OIL_AND_GAS, SECTORS, USERS, classify
from sam_data.canada_2007.recipe.sources import Sources

_INDUSTRIES = 104
_PRODUCT_TAXES = "5960"
_MOTOR_FUELS = "Personal expenditures, motor fuels"
_FEDERAL_COLUMNS = ("expenditures, def", "expenditures, other fed")
_PRIMARY = {
    "5971": "product_subsidies",
    "5972": "production_subsidies",
    "5980": "production_taxes",
    "5990": "labour",
    "6000": "labour",
    "6010": "capital",
    "6020": "capital",
}
_ENERGY = ["GAS", "CRU", "COL", "OIL", "ELE"]


@dataclass(frozen=True)
class National:
    """Canada as a whole. Exports and imports are international, without re-exports."""

    use: pd.DataFrame
    tax_rates: pd.DataFrame
    primary: pd.DataFrame
    segments: pd.Series  # output by sector and trade group
    exports: pd.Series
    imports: pd.Series
    federal_spending_share: float

    @property
    def output(self) -> pd.Series:
        return self.segments.groupby(level=0).sum()[SECTORS]


def aggregate(sources: Sources) -> National:
    """The national table by sector, with oil and gas told apart."""
    table = sources.table
    codes = list(table.index[:_INDUSTRIES])
    sector_of = {code: classify(code)[0] for code in codes}
    user_of = sector_of | {name: _final_user(name) for name in table.columns[_INDUSTRIES:-3]}
    gas = sources.upstream.sum(axis=1)["gas"] / sources.upstream.to_numpy().sum()
    split = {"GAS": gas, "CRU": 1 - gas}

    def by_user(rows: pd.DataFrame) -> pd.DataFrame:
        merged = rows.T.groupby(user_of).sum().T
        return merged.assign(**{name: merged[OIL_AND_GAS] * split[name] for name in split})[USERS]

    goods = table.loc[codes].groupby(sector_of).sum()
    use = by_user(goods)
    taxes = by_user(_product_taxes(goods.iloc[:, :-3], table.T[_PRODUCT_TAXES]))
    rates = (taxes / use.where(use > 0)).fillna(0.0)
    use = _split_uses(use)
    segments = _segments(table.loc[codes].sum(axis=1), split)
    exports, imports = _foreign_trade(goods, use, segments)
    use.loc[_ENERGY, ["investment", "government"]] = 0.0
    public = goods.filter(like="Government net current").sum()
    return National(
        use=use.clip(lower=0),
        tax_rates=rates.loc[[OIL_AND_GAS if s in split else s for s in SECTORS]].set_axis(SECTORS),
        primary=by_user(table.groupby(_PRIMARY.get).sum())[SECTORS],
        segments=segments,
        exports=exports,
        imports=imports,
        federal_spending_share=public.filter(regex="|".join(_FEDERAL_COLUMNS)).sum() / public.sum(),
    )


def _final_user(description: str) -> str:
    """Stock changes are netted into investment."""
    if description.startswith("Personal"):
        return "household"
    return "government" if description.startswith("Government") else "investment"


def _product_taxes(purchases: pd.DataFrame, paid: pd.Series) -> pd.DataFrame:
    """Spread each buyer's taxes over its purchases, after putting fuel taxes on refined oil."""
    purchases, paid = purchases.clip(lower=0), paid.iloc[: purchases.shape[1]]
    on_fuel = paid.clip(upper=assumptions.BUSINESS_FUEL_TAX * purchases.T["OIL"])
    on_fuel.iloc[_INDUSTRIES:] = 0.0
    on_fuel = on_fuel.mask(paid.index.str.startswith(_MOTOR_FUELS), paid)
    taxes = (purchases / purchases.sum()).fillna(0.0) * (paid - on_fuel)
    taxes.loc["OIL"] += on_fuel
    return taxes


def _split_uses(use: pd.DataFrame) -> pd.DataFrame:
    """Refineries buy crude oil; everybody else buys gas and its liquids."""
    both = use.T[OIL_AND_GAS]
    crude = both.where(both.index == "OIL", 0.0)
    return use.T.assign(CRU=crude, GAS=both - crude)[SECTORS].T


def _segments(output: pd.Series, split: dict[str, float]) -> pd.Series:
    totals: dict[tuple[str, str], float] = {}
    for code, value in output.items():
        sector, group = classify(str(code))
        for name, share in (split if sector == OIL_AND_GAS else {sector: 1.0}).items():
            totals[name, group] = totals.get((name, group), 0.0) + share * value
    return pd.Series(totals).rename_axis(["sector", "group"])


def _foreign_trade(
    goods: pd.DataFrame, use: pd.DataFrame, segments: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """Imports of oil and gas are split by assumption; exports are what supply leaves over."""
    imports = -(goods["Imports, international"] + goods["Re-exports, international"])
    imports["CRU"] = assumptions.CRUDE_SHARE_OF_IMPORTS * imports[OIL_AND_GAS]
    imports["GAS"] = imports[OIL_AND_GAS] - imports["CRU"]
    exports = segments.groupby(level=0).sum() + imports - use.sum(axis=1)
    return exports[SECTORS].round(3).clip(lower=0), imports[SECTORS].clip(lower=0)
