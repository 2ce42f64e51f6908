"""Spread national output over the regions."""

import numpy as np
import pandas as pd

from sam_data.canada_2007.recipe import assumptions
from sam_data.canada_2007.recipe.classification import REGIONS, SECTORS, classify
from sam_data.canada_2007.recipe.national import National
from sam_data.canada_2007.recipe.sources import Sources, published_profile

# What the territories make in proportion to their GDP. The 2019 table leaves them out.
_LOCAL_SECTORS = ["ELE", "CON", "TRD", "TRN", "SER", "GOV"]
_SCALING_ROUNDS = 200


def sector_co2(sources: Sources) -> pd.DataFrame:
    """The 2009 account of CO2 by sector and region."""
    industries = sources.industry_co2.drop(["PEH1", "PEH2"])
    return industries.groupby(lambda code: classify(code)[0]).sum()


def estimate_output(sources: Sources, national: National) -> pd.DataFrame:
    """Output by sector and region that adds up to national output and to provincial GDP.

    The two sets of totals come from different vintages, so only the provinces' shares count.
    """
    output = _shares(sources, national).mul(national.output, axis=0)
    output = output.where(output >= assumptions.LEAST_OUTPUT, 0.0)
    factor_share = national.primary.loc[["labour", "capital"]].sum() / national.output
    income = sources.income.loc[["labour", "capital"]].sum()
    for _ in range(_SCALING_ROUNDS):
        output *= income / output.mul(factor_share, axis=0).sum()
        output = output.mul(national.output / output.sum(axis=1), axis=0)
    return output


def pin_output(estimate: pd.DataFrame) -> pd.DataFrame:
    """British Columbia as published. Its gap from the estimate is not pushed on to the others."""
    return estimate.assign(BC=published_profile()["output"])


def _shares(sources: Sources, national: National) -> pd.DataFrame:
    """Shares of 2019 sales, or of emissions where the 2019 table merges sectors."""
    sales = _normalise(sources.trade.groupby(["sector", "origin"]).sum().unstack()[REGIONS])
    segments = sales.loc[national.segments.index.get_level_values("group")]
    segments = segments.set_axis(national.segments.index).mul(national.segments, axis=0)
    shares = _normalise(segments.groupby("sector").sum())
    gdp = sources.income.T["gdp"]
    shares.loc[_LOCAL_SECTORS, "PT"] += sources.territories * gdp["PT"] / gdp.sum()

    co2, inventory, upstream = (
        _normalise(sector_co2(sources)).T,
        sources.inventory.T,
        sources.upstream.T,
    )
    shares.loc["MIN", "PT"] = co2["MIN"]["PT"]
    alike = {
        "GAS": upstream["gas"],
        "CRU": upstream[list(assumptions.OUTPUT_PER_TONNE)]
        @ pd.Series(assumptions.OUTPUT_PER_TONNE),
        "COL": co2["COL"],
        "OIL": inventory[120],
    }
    # These sectors' plants differ too much for emissions alone to stand for output.
    mixed = {"PPP": inventory[144], **{name: co2[name] for name in ("MIN", "PRM", "CHM", "CEM")}}
    blended = {name: np.sqrt(emitted * shares.T[name]) for name, emitted in mixed.items()}
    return _normalise(shares.T.assign(**alike, **blended).T).loc[SECTORS]


def _normalise(table: pd.DataFrame) -> pd.DataFrame:
    return table.div(table.sum(axis=1), axis=0)
