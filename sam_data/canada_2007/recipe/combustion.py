"""Assign the inventory's combustion emissions to users and fuels, and price the fuel burnt."""

from collections.abc import Iterator

import pandas as pd

from sam_data.canada_2007.recipe import assumptions
from sam_data.canada_2007.recipe.classification import FUELS, REGIONS, USERS
from sam_data.canada_2007.recipe.national import National
from sam_data.canada_2007.recipe.output import sector_co2
from sam_data.canada_2007.recipe.sources import Sources

# Categories of the national inventory, by number, and the users behind each.
_STATIONARY = {
    110: ["ELE"],
    120: ["OIL"],
    130: ["GAS", "CRU"],
    131: ["MIN", "COL"],
    141: ["PRM"],
    142: ["PRM"],
    143: ["CHM"],
    144: ["PPP"],
    145: ["CEM"],
    146: ["MFR"],
    150: ["CON"],
    160: ["TRD", "SER", "GOV"],
    170: ["household"],
    180: ["AGR"],
}
_MOBILE = {
    210: ["TRN"],
    230: ["TRN"],
    240: ["TRN"],
    251: ["AGR"],
    252: ["TRD", "SER", "GOV"],
    253: ["GAS", "CRU", "COL", "MIN", "CON", "MFR"],
    254: ["household"],
    255: ["household"],
}
_ROAD, _PIPELINES = 220, 256
# Road users in the 2009 account: private motoring; trucking, transit and couriers.
_ROAD_ACCOUNTS = {"household": ["PEH2"], "TRN": ["BS48400", "BS48B00", "BS49A00"]}
_FLEETS = ["GAS", "CRU", "COL", "AGR", "MIN", "CON", "MFR", "TRD", "SER", "GOV"]


def estimate_emissions(sources: Sources, national: National, output: pd.DataFrame) -> pd.Series:
    """Mt by region, fuel and user. Each region's total is the inventory's."""
    oil_bills = output.mul(national.use.T["OIL"][output.index] / national.output, axis=0)
    # Much of construction's oil is asphalt, so its emissions in 2009 say more than its purchases.
    oil_bills.loc["CON"] = sector_co2(sources).T["CON"] / tonnes_per_dollar()["CON"]["OIL"]
    weights = _stationary_weights(sources, output)
    rows = [
        (region, *row)
        for region in REGIONS
        for part in (
            _stationary(sources, region, weights[region]),
            _transport(sources, region, oil_bills[region]),
        )
        for row in part
    ]
    table = pd.DataFrame(rows, columns=["region", "fuel", "user", "emissions"])
    emissions = table.groupby(["region", "fuel", "user"])["emissions"].sum()
    emissions = emissions[emissions >= assumptions.LEAST_EMISSIONS]
    totals = sources.inventory.loc[[101, 200]].sum()
    return emissions.mul(totals / emissions.groupby("region").sum(), level="region")


def pin_emissions(emissions: pd.Series, totals: pd.Series) -> pd.Series:
    """Scale each of British Columbia's sectors to its total, keeping its mix of fuels."""
    factors = totals / emissions["BC"].groupby("user").sum()
    by_cell = emissions.index.get_level_values("user").map(factors.fillna(1.0))
    return emissions.mask(emissions.index.get_level_values("region") == "BC", emissions * by_cell)


def tonnes_per_dollar() -> pd.DataFrame:
    """What a dollar of fuel emits if all of it is burnt, by fuel and user."""
    prices = pd.DataFrame(dict.fromkeys(USERS, assumptions.DOLLARS_PER_GIGAJOULE))
    for cell, price in assumptions.USER_DOLLARS_PER_GIGAJOULE.items():
        prices.loc[cell] = price
    return prices.rdiv(pd.Series(assumptions.KILOGRAMS_PER_GIGAJOULE) / 1000, axis=0)


def _stationary_weights(sources: Sources, output: pd.DataFrame) -> pd.DataFrame:
    """What divides a category among its users: their emissions in other accounts."""
    weights = sector_co2(sources).reindex(output.index).T
    weights["GAS"] = sources.upstream.T["gas"]
    weights["CRU"] = sources.upstream.drop("gas").sum()
    return weights.T.where(output > 0, 0.0)


def _divide(total: float, users: list[str], weights: pd.Series) -> dict[str, float]:
    """A source in a sector too small to be kept goes to other manufacturing."""
    shares = weights.reindex(users, fill_value=1.0)
    return (total * shares / shares.sum()).to_dict() if shares.any() else {"MFR": total}


def _stationary(
    sources: Sources, region: str, weights: pd.Series
) -> Iterator[tuple[str, str, float]]:
    for category, users in _STATIONARY.items():
        for user, total in _divide(sources.inventory[region][category], users, weights).items():
            for fuel, share in zip(FUELS, _fuel_mix(sources, region, user), strict=True):
                yield fuel, user, total * share


def _transport(
    sources: Sources, region: str, oil_bills: pd.Series
) -> Iterator[tuple[str, str, float]]:
    inventory = sources.inventory[region]
    yield "GAS", "TRN", inventory[_PIPELINES]
    named = {
        user: sources.industry_co2[region][codes].sum() for user, codes in _ROAD_ACCOUNTS.items()
    }
    parts = [named, _divide(inventory[_ROAD] - sum(named.values()), _FLEETS, oil_bills)]
    parts += [_divide(inventory[number], users, oil_bills) for number, users in _MOBILE.items()]
    for part in parts:
        for user, total in part.items():
            yield "OIL", user, total


def _fuel_mix(sources: Sources, region: str, user: str) -> tuple[float, float, float]:
    """Shares of coal, gas and oil. Where buildings use little gas, industry burns oil too."""
    if user == "ELE":
        return assumptions.POWER_FUELS[region]
    homes, offices = (_gas_share(sources, region, kind) for kind in ("residential", "commercial"))
    # Commercial oil demand includes asphalt and lubricants, which understates the share of gas.
    network = max(homes, offices)
    if user in ("household", *_STATIONARY[160]):
        gas = homes if user == "household" else network
        return 0.0, gas, 1 - gas
    coal, gas, oil = assumptions.INDUSTRY_FUELS.get(user, assumptions.OTHER_INDUSTRY_FUELS)
    reach = 1.0 if user in _STATIONARY[130] else network
    return coal, gas * reach, oil + gas * (1 - reach)


def _gas_share(sources: Sources, region: str, kind: str) -> float:
    demand, carbon = sources.energy[region][kind], assumptions.KILOGRAMS_PER_GIGAJOULE
    gas = demand["naturalGas"] * carbon["GAS"]
    return gas / (gas + demand["oilProducts"] * carbon["OIL"])
