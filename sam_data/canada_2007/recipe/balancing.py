"""The identities and published totals that the flows must meet."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from scipy import sparse

from sam_data.canada_2007.recipe import assumptions
from sam_data.canada_2007.recipe.classification import REGIONS, SECTORS
from sam_data.canada_2007.recipe.entropy import nearest
from sam_data.canada_2007.recipe.prior import Array, Flows


@dataclass(frozen=True)
class Targets:
    """What stays fixed while the flows are balanced."""

    output: Array  # region, sector
    production_taxes: Array  # region, sector; net amounts
    tax_rates: Array  # region, good, user
    burnt: Array  # region, good, user
    income: pd.DataFrame  # labour and capital, by region
    bc_exports: Array  # sector


def balance(prior: Flows, targets: Targets) -> Flows:
    """The nearest flows that meet the targets, with none too small to matter."""
    arrays = [getattr(prior, field.name) for field in fields(Flows)]
    start = np.concatenate([array.ravel() for array in arrays])
    ends = np.cumsum([array.size for array in arrays])[:-1]

    def unpack(vector: np.ndarray) -> Flows:
        parts = zip(np.split(vector, ends), arrays, strict=True)
        return Flows(*(part.reshape(array.shape) for part, array in parts))

    matrix, totals = _constraints(unpack(np.arange(start.size)), targets, start.size)
    flexibility = np.ones(start.size)
    flexibility[ends[-1] :] = assumptions.TRADE_FLEXIBILITY
    while True:
        flows = nearest(start, flexibility, matrix, totals)
        dust = (start > 0) & (flows < assumptions.LEAST_FLOW)
        if not dust.any():
            return unpack(flows)
        start[dust] = 0.0


def _constraints(cell: Flows, targets: Targets, size: int) -> tuple[sparse.csr_array, Array]:
    """`cell` holds each flow's position in the vector of unknowns."""
    rows: list[tuple[np.ndarray, Array, float]] = []

    def require(total: float, *terms: tuple[np.ndarray, Array | float]) -> None:
        columns = np.concatenate([np.ravel(cells) for cells, _ in terms])
        weights = np.concatenate([np.full(np.size(cells), weight) for cells, weight in terms])
        rows.append((columns, weights, total))

    for region, name in enumerate(REGIONS):
        require(targets.income[name]["labour"], (cell.labour[region], 1))
        require(targets.income[name]["capital"], (cell.capital[region], 1))
        for sector in range(len(SECTORS)):
            output, prices = (
                targets.output[region, sector],
                1 + targets.tax_rates[region, :, sector],
            )
            fixed = (
                targets.production_taxes[region, sector] + prices @ targets.burnt[region, :, sector]
            )
            factors = np.array([cell.labour[region, sector], cell.capital[region, sector]])
            require(output - fixed, (cell.use[region, :, sector], prices), (factors, 1))
            require(output, (cell.trade[sector, region], 1))
            burnt = targets.burnt[region, sector].sum()
            require(burnt, (cell.trade[sector, :, region], 1), (cell.use[region, sector], -1))
    home = REGIONS.index("BC")
    for sector, exports in enumerate(targets.bc_exports):
        require(exports, (np.delete(cell.trade[sector, home], home), 1))

    columns, weights, totals = zip(*rows, strict=True)
    starts = np.cumsum([0, *map(len, columns)])
    entries = (np.concatenate(weights).astype(float), np.concatenate(columns), starts)
    return sparse.csr_array(entries, shape=(len(rows), size)), np.array(totals)
