"""The starting point: national technology, fuel bills that match emissions, and 2019 trade."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sam_data.canada_2007.recipe import assumptions
from sam_data.canada_2007.recipe.classification import FUELS, REGIONS, SECTORS, USERS
from sam_data.canada_2007.recipe.combustion import tonnes_per_dollar
from sam_data.canada_2007.recipe.national import National
from sam_data.canada_2007.recipe.sources import Sources

Array = NDArray[np.float64]
PLACES = [*REGIONS, "ROW"]


@dataclass(frozen=True)
class Flows:
    """What balancing may move. Use leaves out the fuel that is burnt, which stays fixed."""

    use: Array  # region, good, user
    labour: Array  # region, sector
    capital: Array  # region, sector; with resource rents
    trade: Array  # good, origin, destination


def fuel_burnt(emissions: pd.Series) -> Array:
    """Its value by region, good and user."""
    cells = pd.MultiIndex.from_product([REGIONS, SECTORS, USERS])
    tonnes = emissions.reindex(cells, fill_value=0.0).to_numpy().reshape(cells.levshape)
    return tonnes / tonnes_per_dollar().reindex(SECTORS, fill_value=1.0).to_numpy()


def starting_flows(
    sources: Sources, national: National, output: pd.DataFrame, burnt: Array
) -> Flows:
    """Every region as a scaled copy of the nation, but for its fuels and its trade."""
    scale = _scale(sources, national, output)
    usual = national.use.to_numpy() * scale[:, None, :]
    use = _unburnt(national, usual, burnt)
    sectors = scale[:, : len(SECTORS)]
    labour, capital = (
        national.primary.T[name].to_numpy() * sectors for name in ("labour", "capital")
    )
    saving = (usual - use - burnt).sum(axis=1)[:, : len(SECTORS)]
    capital = np.maximum(capital + saving, assumptions.LEAST_CAPITAL * capital)
    demand = (use + burnt).sum(axis=2)
    trade = [
        _trade(sources, national, good, output.T[good].to_numpy(), demand[:, position])
        for position, good in enumerate(SECTORS)
    ]
    return Flows(use, labour, capital, np.array(trade))


def _scale(sources: Sources, national: National, output: pd.DataFrame) -> Array:
    """Each region's size as a share of the nation's, by user."""
    scale = output.T / national.output
    wages = sources.income.T["labour"]
    scale = scale.assign(
        household=wages / wages.sum(), investment=scale["CON"], government=scale["GOV"]
    )
    return scale[USERS].to_numpy()


def _unburnt(national: National, usual: Array, burnt: Array) -> Array:
    """Use, keeping of each fuel only the national purchases that combustion does not explain.

    These are feedstocks, which follow output, or a dearer price, which follows the fuel burnt.
    """
    use = usual.copy()
    rest = np.maximum(national.use.to_numpy() - burnt.sum(axis=0), 0.0)
    for fuel in FUELS:
        for column, user in enumerate(USERS):
            row = SECTORS.index(fuel)
            key = (usual if (fuel, user) in assumptions.FEEDSTOCKS else burnt)[:, row, column]
            use[:, row, column] = rest[row, column] * _shares(key)
    return use


def _trade(sources: Sources, national: National, good: str, output: Array, demand: Array) -> Array:
    """The 2019 pattern of the good's groups, resized to its output, demand and foreign trade."""
    pattern = np.zeros((len(PLACES), len(PLACES)))
    for group, weight in national.segments[good].items():
        flows = sources.trade[group].unstack().loc[PLACES, PLACES].to_numpy()
        pattern += weight * flows / flows[:-1].sum()
    sellers = output / pattern[:-1].sum(axis=1)
    buyers = demand / pattern[:, :-1].sum(axis=0)
    exports, imports = national.exports[good], national.imports[good]
    trade = np.zeros_like(pattern)
    trade[:-1, :-1] = pattern[:-1, :-1] * np.outer(sellers, buyers)
    if good == "COL":
        trade[:-1, :-1] *= np.where(np.eye(len(REGIONS)), 1.0, assumptions.INTERPROVINCIAL_COAL)
    trade[:-1, :-1] = (national.output[good] - exports) * _shares(trade[:-1, :-1])
    # A group with no foreign trade in 2019, such as construction, may have had a little in 2007.
    trade[:-1, -1] = exports * _shares(pattern[:-1, -1] * sellers + 1e-3 * output)
    trade[-1, :-1] = imports * _shares(pattern[-1, :-1] * buyers + 1e-3 * demand)
    return trade


def _shares(values: Array) -> Array:
    return values / values.sum() if values.any() else values
