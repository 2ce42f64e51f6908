"""Set the accounts beside published figures that the balancing did not have to meet."""

import pandas as pd

from cge.accounts.regional import RegionalAccounts
from sam_data.canada_2007.recipe import assumptions
from sam_data.canada_2007.recipe.combustion import estimate_emissions
from sam_data.canada_2007.recipe.national import National, aggregate
from sam_data.canada_2007.recipe.output import estimate_output, pin_output
from sam_data.canada_2007.recipe.sources import Sources, published_profile

Pairs = dict[str, tuple[pd.Series, pd.Series]]

_END_USES = {"GAS": "naturalGas", "OIL": "oilProducts", "COL": "coal"}
_PAYROLLS = {
    "23": ["CON"],
    "31-33": ["OIL", "PPP", "PRM", "CHM", "CEM", "MFR"],
    "41-45N": ["TRD"],
    "48-49": ["TRN"],
}


def compare(accounts: RegionalAccounts, sources: Sources) -> pd.DataFrame:
    """Our figure and the published one, by comparison and item."""
    national = aggregate(sources)
    pairs = _british_columbia(accounts, sources, national) | _canada(accounts, national)
    pairs |= _provinces(accounts, sources)
    tables = {
        name: pd.DataFrame({"ours": ours, "published": published}).loc[published.index].dropna()
        for name, (ours, published) in pairs.items()
    }
    return pd.concat(tables, names=["comparison", "item"])


def summarise(comparison: pd.DataFrame) -> str:
    """A Markdown table. The gap is Σ|ours − published| / Σ published."""
    lines = ["| comparison | items | gap | largest difference (ours, published) |"]
    lines.append("| --- | --- | --- | --- |")
    for name, table in comparison.groupby("comparison", sort=False):
        gaps = (table["ours"] - table["published"]).abs().droplevel(0)
        worst = ", ".join(_figure(each) for each in table.iloc[int(gaps.argmax())])
        gap = gaps.sum() / table["published"].sum()
        lines.append(f"| {name} | {len(table)} | {gap:.1%} | {gaps.idxmax()}: {worst} |")
    return "\n".join(lines)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _british_columbia(accounts: RegionalAccounts, sources: Sources, national: National) -> Pairs:
    """The estimates before pinning show how well the method does for the other provinces."""
    profile, output = published_profile(), estimate_output(sources, national)
    emissions = estimate_emissions(sources, national, pin_output(output))["BC"]
    return {
        "BC direct and indirect intensity, t per $1,000": (
            accounts.intensity()["BC"],
            profile["intensity"].drop("PPP"),
        ),
        "BC output before pinning, $ million": (output["BC"], profile["output"]),
        "BC emissions before pinning, Mt": (emissions.groupby("user").sum(), profile["emissions"]),
    }


def _canada(accounts: RegionalAccounts, national: National) -> Pairs:
    trade, use = accounts.trade["value"], accounts.use["value"]
    abroad = {
        side: trade[trade.index.get_level_values(side) == "ROW"].groupby("good").sum()
        for side in ("origin", "destination")
    }
    # Only their sum is published.
    merged = {"GAS": "CRU+GAS", "CRU": "CRU+GAS"}
    pairs = {
        "National output, $ million": (accounts.output.groupby("sector").sum(), national.output),
        "International exports, $ million": (abroad["destination"], national.exports),
        "International imports, $ million": (abroad["origin"], national.imports),
        "National final demand, $ million": (use.groupby("user").sum(), national.use.sum()[-3:]),
    }
    return {
        name: (_merge(ours, merged), _merge(published, merged))
        for name, (ours, published) in pairs.items()
    }


def _merge(values: pd.Series, names: dict[str, str]) -> pd.Series:
    return values.rename(names).groupby(level=0, sort=False).sum()


def _provinces(accounts: RegionalAccounts, sources: Sources) -> Pairs:
    emissions = accounts.emissions["emissions"]
    end_use = emissions.drop("ELE", level="user").groupby(["fuel", "region"]).sum()
    carbon = pd.Series(assumptions.KILOGRAMS_PER_GIGAJOULE)
    demand = pd.DataFrame({fuel: sources.energy.T["total", _END_USES[fuel]] for fuel in _END_USES})
    labour = accounts.production["labour"].unstack(fill_value=0)
    wages = pd.DataFrame({code: labour[each].sum(axis=1) for code, each in _PAYROLLS.items()})
    jobs = sources.employment.T[list(_PAYROLLS)]
    return {
        "Fuel burnt against end-use demand, PJ": (
            _flat(1000 * end_use.unstack("fuel", fill_value=0) / carbon),
            _flat(demand),
        ),
        "Provincial share of wages against that of jobs, %": (
            _flat(100 * wages / wages.sum()),
            _flat(100 * jobs / jobs.sum()),
        ),
        "Combustion emissions (pinned outside BC), Mt": (
            emissions.groupby("region").sum(),
            sources.inventory.loc[[101, 200]].sum(),
        ),
        "Provincial GDP (its parts are pinned), $ million": (
            accounts.production.sum(axis=1).groupby("region").sum()
            + accounts.use.drop(columns="value").sum(axis=1).groupby("region").sum(),
            sources.income.T["gdp"],
        ),
    }


def _flat(table: pd.DataFrame) -> pd.Series:
    return pd.Series(
        {f"{row} {column}": value for column in table for row, value in table[column].items()}
    )
