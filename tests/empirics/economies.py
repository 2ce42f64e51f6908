"""A small economy of several regions, whose separate form has a closed-form solution."""

import numpy as np
import pandas as pd

import cge

REGIONS = ["north", "east", "south", "west"]
INTENSITY = {"cement": 1.2, "metals": 0.6, "paper": 0.3, "<b>x</b>": 0.05}
RATES = {2007: 0, 2008: 10, 2009: 20, 2010: 30}
PHASE_IN = {year: cge.Scenario("tax", carbon_price={"north": rate}) for year, rate in RATES.items()}


def economy(shared=False, regions=REGIONS, rivals=None):
    """Sectors hire labour at a fixed wage, to work fixed land.

    They sell at fixed world prices or, if `shared`, in markets with inelastic demand. Only the
    `rivals`, by default all regions, sell in those.
    """
    model = cge.Model()
    rivals = (rivals or regions) if shared else []
    tax = model.parameter("carbon_price", dict.fromkeys(regions, 0.0), by="region")
    scale = model.parameter("scale", 1.0, lower=0)
    elasticity = model.parameter("elasticity", dict.fromkeys(INTENSITY, 0.5), by="sector", lower=0)
    land = model.parameter("land", 1.0, lower=0)
    demand = model.parameter("demand_elasticity", 0.2, lower=0)
    model.parameter("unused", 1.0)
    employment, emissions = {}, {}
    for region in regions:
        for sector, intensity in INTENSITY.items():
            name, fixed = f"{sector} in {region}", cge.Flow(f"land of {sector} in {region}", 40)
            levy = cge.Tax(region, tax[region] * intensity / 1000)
            model.activity(
                name,
                inputs=cge.CES(scale * elasticity[sector], cge.Flow("cash", 60), fixed),
                outputs=cge.Flow(sector if region in rivals else "exports", 100, taxes=[levy]),
            )
            employment[region, sector] = model.demand(name, "cash")
            emissions[region, sector] = intensity * model.level(name)
        owned = {f"land of {sector} in {region}": 40 * land for sector in INTENSITY}
        goods = [cge.Flow(sector, 100) for sector in INTENSITY if region in rivals]
        model.consumer(
            region,
            demand=cge.CES(demand, cge.Flow("cash", 1000), *goods),
            endowments=owned | {"cash": 840 + 100 * len(goods)},
        )
    if abroad := 400 * (len(regions) - len(rivals)):
        model.activity(
            "trade", inputs=cge.Flow("exports", abroad), outputs=cge.Flow("cash", abroad)
        )
    model.numeraire(price="cash")
    model.report("employment", employment, by=("region", "sector"))
    model.report("emissions", emissions, by=("region", "sector"))
    model.report("intensity", INTENSITY, by="sector")
    return model


def exact_employment(tax, intensity, elasticity=0.5):
    """Zero profit gives the rent r, and labour per unit of land moves with r to the elasticity."""
    price = 1 - tax * intensity / 1000
    rent = ((price ** (1 - elasticity) - 0.6) / 0.4) ** (1 / (1 - elasticity))
    return 60 * rent**elasticity


def exact_changes(elasticity=0.5):
    """Percent changes at a tax of 30."""
    return 100 * (exact_employment(30, pd.Series(INTENSITY), elasticity) / 60 - 1)


def dummy_regression(panel, outcome="employment"):
    """Equation 1 by brute force."""
    pairs = [panel["sector"] + panel[other].astype(str) for other in ("region", "year")]
    columns = [panel["tax"] * panel["intensity"], panel["tax"], *map(pd.get_dummies, pairs)]
    return np.linalg.lstsq(np.column_stack(columns).astype(float), np.log(panel[outcome]))[0][:2]
