"""Seeded, balanced multi-regional economies of any size, shaped like the Canadian model.

Every sector uses every good and buys from every region. Goods 0 to 3 are electricity, coal, oil
and gas. The shock is a tax on the three fuels in region 0.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cge
from cge import CES, CET, Armington, Flow, Leontief, Tax

FUELS = (1, 2, 3)
ELASTICITIES = {
    "materials": 0.2,
    "energy": 0.4,
    "labour": 0.7,
    "electricity": 0.25,
    "coal": 0.5,
    "oil": 0.75,
    "imports": 4.0,
    "regions": 8.0,
    "exports": 4.0,
    "demand": 0.5,
}


@dataclass(frozen=True)
class Data:
    """Values by region and good, but `use` by region, good, user and `trade` by origin, good,
    destination."""

    use: NDArray[np.float64]
    trade: NDArray[np.float64]
    labour: NDArray[np.float64]
    capital: NDArray[np.float64]
    exports: NDArray[np.float64]
    imports: NDArray[np.float64]
    consumption: NDArray[np.float64]

    @property
    def deficit(self) -> NDArray[np.float64]:
        return np.asarray((self.consumption - self.labour - self.capital).sum(axis=1))


def make_data(regions: int, sectors: int, seed: int = 0) -> Data:
    random = np.random.default_rng(seed)
    output = random.uniform(80, 120, (regions, sectors))
    exports = output * random.uniform(0.05, 0.2, output.shape)
    shares = random.uniform(0.5, 1.5, (regions, sectors, regions))
    shares[np.arange(regions), :, np.arange(regions)] += regions
    trade = shares / shares.sum(axis=2, keepdims=True) * (output - exports)[:, :, None]
    imports = output * random.uniform(0.05, 0.2, output.shape)
    shares = random.uniform(0.5, 1.5, (regions, sectors, sectors))
    use = shares / shares.sum(axis=1, keepdims=True) * 0.4 * output[:, None, :]
    value_added, wage_share = output - use.sum(axis=1), random.uniform(0.4, 0.7, output.shape)
    consumption = trade.sum(axis=0).T + imports - use.sum(axis=2)
    labour = value_added * wage_share
    return Data(use, trade, labour, value_added - labour, exports, imports, consumption)


def declare(data: Data) -> cge.Model:
    regions, sectors = (range(size) for size in data.labour.shape)
    model, elasticity = cge.Model(), ELASTICITIES
    rates = model.parameter("fuel_tax", dict.fromkeys(regions, 0.0), by="region")
    made = [[f"made {r} {s}" for r in regions] for s in sectors]
    for r in regions:
        goods, household = [f"good {r} {s}" for s in sectors], f"household {r}"
        tax = Tax(household, rates[r])
        for s in sectors:
            bought = _purchases(goods, data.use[r, :, s], tax)
            labour = Flow(f"labour {r}", data.labour[r, s])
            value_added = CES(
                elasticity["labour"], labour, Flow(f"capital {r} {s}", data.capital[r, s])
            )
            primary = CES(elasticity["energy"], _energy(bought), value_added)
            home = Flow(made[s][r], data.trade[r, s].sum())
            model.activity(
                f"production {r} {s}",
                inputs=CES(elasticity["materials"], Leontief(*bought[4:]), primary),
                outputs=CET(elasticity["exports"], home, Flow("money", data.exports[r, s])),
            )
            origins = list(map(Flow, made[s], data.trade[:, s, r].tolist()))
            model.activity(
                f"supply {r} {s}",
                inputs=Armington(
                    elasticity["imports"],
                    Flow("money", data.imports[r, s]),
                    *origins,
                    between_imports=elasticity["regions"],
                ),
                outputs=Flow(goods[s], data.trade[:, s, r].sum() + data.imports[r, s]),
            )
        bought = _purchases(goods, data.consumption[r], tax)
        owned = {f"capital {r} {s}": data.capital[r, s] for s in sectors}
        owned |= {f"labour {r}": data.labour[r].sum(), "money": data.deficit[r]}
        demand = CES(elasticity["demand"], _energy(bought), *bought[4:])
        model.consumer(household, demand=demand, endowments=owned)
    model.numeraire(price="money")
    return model


def fuel_tax(rate: float) -> cge.Scenario:
    return cge.Scenario("fuel tax", fuel_tax={0: rate})


def _purchases(goods: list[str], values: NDArray[np.float64], tax: Tax) -> list[Flow]:
    flows = list(map(Flow, goods, values.tolist()))
    for fuel in FUELS:
        flows[fuel] = Flow(goods[fuel], values[fuel], taxes=tax)
    return flows


def _energy(bought: list[Any]) -> CES:
    electricity, coal, oil, gas = bought[:4]
    fuels = CES(ELASTICITIES["coal"], coal, CES(ELASTICITIES["oil"], oil, gas))
    return CES(ELASTICITIES["electricity"], electricity, fuels)
