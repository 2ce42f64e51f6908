"""One seeded synthetic economy, solved by cge and by cgelab: the answers first, then the times.

Each sector combines every good in fixed proportions with a CES of its region's labour and
capital, and splits its output between home sales and exports by a CET. Each market buys a good
as a CES of imports and a CES of all regions, and pays a product tax on it. One household in each
region owns its factors, and the tax revenue pays for national investment; both demands are
Cobb-Douglas. World prices are given, trade balances, and the first region's wage is the
numeraire. The shock adds 20 points to the tax on every third good. All numbers are assumed.

cgelab is needed only here. It runs with its default closure and solver: its multi-regional model
for several regions, and its quicker national model for one.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import cge
from cge import CES, CET, Armington, Flow, Leontief, Tax

Array: TypeAlias = NDArray[np.float64]

ELASTICITIES = {"factors": 0.7, "imports": 2.0, "regions": 4.0, "exports": 2.0}
TAX_RISE = 0.2
TOLERANCE = 1e-6
SMALLEST_EFFECT = 1e-3
REPEAT_UNDER_SECONDS = 2.0


class Comparison(NamedTuple):
    """`variables` counts cge's prices, activity levels and incomes. `largest_difference` is
    relative, over sector outputs and the prices of goods, factors and foreign exchange."""

    cgelab_seconds: float
    cge_seconds: float
    variables: int
    largest_difference: float


@dataclass(frozen=True)
class Data:
    """Benchmark values. Purchases include the tax; `trade`, `imports` and `exports` do not.

    With several regions, investment buys in a national market of its own, which comes last.
    """

    use: Array  # region, good, user
    consumption: Array  # region, good
    investment: Array  # good
    labour: Array  # region, sector
    capital: Array  # region, sector
    exports: Array  # region, good
    trade: Array  # origin, market, good
    imports: Array  # market, good
    tax: Array  # good

    @property
    def reformed_tax(self) -> Array:
        return self.tax + TAX_RISE * (np.arange(self.tax.size) % 3 == 0)


def compare_with_cgelab(regions: int, sectors: int, seed: int = 0) -> Comparison:
    """Time each library from balanced data to the answers; raise unless the answers agree."""
    import cgelab.regional

    if regions < 1 or sectors < 2:
        raise ValueError("The tax needs at least one region and two sectors to move anything.")
    # A tiny economy first, so that neither library's lazy imports are timed.
    tiny = make_data(1, 2, seed)
    _solve_with_cgelab(cgelab, cgelab.SAM.from_long(_cells(tiny)), tiny)
    _solve_with_cge(tiny)

    data = make_data(regions, sectors, seed)
    sam = cgelab.SAM.from_long(_cells(data))
    cgelab_seconds, theirs = _best_time(lambda: _solve_with_cgelab(cgelab, sam, data))
    cge_seconds, (ours, variables) = _best_time(lambda: _solve_with_cge(data))

    difference = float(np.abs(ours / theirs - 1).max())
    if not difference <= TOLERANCE:
        raise RuntimeError(f"cge and cgelab differ by {difference:.1e} at {regions} × {sectors}.")
    effect = np.abs(theirs - 1).max()
    if effect < SMALLEST_EFFECT:
        raise RuntimeError(f"The tax moves the answers by only {effect:.1e}: too little to check.")
    return Comparison(cgelab_seconds, cge_seconds, variables, difference)


def make_data(regions: int, sectors: int, seed: int = 0) -> Data:
    random = np.random.default_rng(seed)
    markets = regions + (regions > 1)

    def shares(*shape: int, axis: int) -> Array:
        weights = random.uniform(0.5, 1.5, shape)
        return np.asarray(weights / weights.sum(axis=axis, keepdims=True))

    tax, imported = random.uniform(0.05, 0.15, sectors), random.uniform(0.1, 0.25, sectors)
    exports = random.uniform(10, 20, (regions, sectors))
    value_added, wage_share = random.uniform(0.5, 0.7, (2, regions, sectors))
    recipes = shares(regions, sectors, sectors, axis=1) * (1 - value_added)[:, None, :]
    budgets, basket = shares(regions, sectors, axis=1), shares(sectors, axis=0)
    origins = shares(regions, markets, sectors, axis=0) + np.eye(regions, markets)[:, :, None]
    origins /= origins.sum(axis=0)

    # Exports drive the circular flow and imports leak from it, so its rounds converge.
    output, revenue = exports, 0.0
    for _ in range(1000):
        income = value_added * output
        consumption, investment = budgets * income.sum(axis=1, keepdims=True), basket * revenue
        purchases = np.zeros((markets, sectors))
        purchases[:regions] = np.einsum("rgs,rs->rg", recipes, output) + consumption
        purchases[-1] += investment
        untaxed = purchases / (1 + tax)
        trade = origins * untaxed * (1 - imported)
        output, revenue = trade.sum(axis=1) + exports, (untaxed * tax).sum()
    use, labour, imports = recipes * output[:, None, :], income * wage_share, untaxed * imported
    return Data(use, consumption, investment, labour, income - labour, exports, trade, imports, tax)


def declare(data: Data) -> cge.Model:
    regions, markets, sectors = map(range, data.trade.shape)
    model, elasticity = cge.Model(), ELASTICITIES
    rates = model.parameter("product_tax", dict(enumerate(data.tax)), by="good")
    made = [[f"made {r} {s}" for r in regions] for s in sectors]
    goods = [[f"good {m} {s}" for s in sectors] for m in markets]
    purchases = (data.trade.sum(axis=0) + data.imports) * (1 + data.tax)

    def buy(market: int, values: Array) -> list[Flow]:
        return list(map(Flow, goods[market], values.tolist()))

    for r in regions:
        labour, capital = f"labour {r}", f"capital {r}"
        for s in sectors:
            factors = Flow(labour, data.labour[r, s]), Flow(capital, data.capital[r, s])
            home = Flow(made[s][r], data.trade[r, :, s].sum())
            model.activity(
                f"production {r} {s}",
                inputs=Leontief(*buy(r, data.use[r, :, s]), CES(elasticity["factors"], *factors)),
                outputs=CET(elasticity["exports"], home, Flow("money", data.exports[r, s])),
            )
        owned = {labour: data.labour[r].sum(), capital: data.capital[r].sum()}
        demand = CES(1, *buy(r, data.consumption[r]))
        model.consumer(f"household {r}", demand=demand, endowments=owned)
    for m in markets:
        for s in sectors:
            sources = Armington(
                elasticity["imports"],
                Flow("money", data.imports[m, s]),
                *map(Flow, made[s], data.trade[:, m, s].tolist()),
                between_imports=elasticity["regions"],
                taxes=Tax("investor", rates[s]),
            )
            supplied = Flow(goods[m][s], purchases[m, s])
            model.activity(f"supply {m} {s}", inputs=sources, outputs=supplied)
    model.consumer("investor", demand=CES(1, *buy(markets[-1], data.investment)))
    model.numeraire(price="labour 0")
    return model


def _solve_with_cge(data: Data) -> tuple[Array, int]:
    """The answers as ratios to the benchmark, and the number of variables."""
    reform = cge.Scenario("tax rise", product_tax=dict(enumerate(data.reformed_tax)))
    result = declare(data).solve(reform, solver="newton")
    levels, prices = result.level("activity"), result.level("price")
    places = list(np.ndindex(data.labour.shape))
    factors = [f"{f} {r}" for r in range(len(data.labour)) for f in ("labour", "capital")]
    outputs = levels[[f"production {r} {s}" for r, s in places]]
    compared = prices[[*(f"made {r} {s}" for r, s in places), *factors, "money"]]
    variables = len(levels) + len(prices) + len(result.level("income"))
    return np.concatenate([outputs, compared]), variables


def _solve_with_cgelab(cgelab: Any, sam: Any, data: Data) -> Array:
    """The same answers in the same order."""
    regions, sectors = map(range, data.labour.shape)
    spec = cgelab.ModelSpec(
        regions=[f"r{r}" for r in regions] if len(regions) > 1 else None,
        activities=[f"r{r}:sector{s}" for r in regions for s in sectors],
        commodities=[f"r{r}:good{s}" for r in regions for s in sectors],
        households=[f"r{r}:household" for r in regions],
        factors=[f"r{r}:{factor}" for r in regions for factor in ("labour", "capital")],
        numeraire_factor="r0:labour",
        export_rule="cet",
        sigma_va=ELASTICITIES["factors"],
        sigma_armington=ELASTICITIES["imports"],
        sigma_interregional=ELASTICITIES["regions"],
        sigma_cet=ELASTICITIES["exports"],
    )
    economy = cgelab.calibrate(sam, spec)
    result = cgelab.solve_period(economy, scenario=cgelab.Scenario(product_tax=data.reformed_tax))
    prices = result.p_domestic.ravel(), result.factor_prices, [result.exchange_rate]
    return np.concatenate([result.X / economy.X0, *prices])


def _cells(data: Data) -> pd.DataFrame:
    """cgelab's SAM, in which a region's good carries its share of the imports and the tax."""
    regions, sectors = map(range, data.labour.shape)
    origins = data.trade / data.trade.sum(axis=0)
    imports = (origins * data.imports).sum(axis=1)
    sales = data.trade.sum(axis=1)
    taxes = (sales + imports) * data.tax
    cells = [("s_i", "gov", taxes.sum())]
    for r in regions:
        for name, paid in (("labour", data.labour[r]), ("capital", data.capital[r])):
            cells += [(f"r{r}:{name}", f"r{r}:sector{s}", paid[s]) for s in sectors]
            cells.append((f"r{r}:household", f"r{r}:{name}", paid.sum()))
        for g in sectors:
            good = f"r{r}:good{g}"
            cells += [
                (f"r{r}:sector{g}", good, sales[r, g] + data.exports[r, g]),
                ("row", good, imports[r, g]),
                ("gov", good, taxes[r, g]),
                (good, "row", data.exports[r, g]),
                (good, "s_i", origins[r, -1, g] * data.investment[g]),
            ]
            for m in regions:
                share = origins[r, m, g]
                cells += [(good, f"r{m}:sector{s}", share * data.use[m, g, s]) for s in sectors]
                cells.append((good, f"r{m}:household", share * data.consumption[m, g]))
    return pd.DataFrame(cells, columns=["row", "col", "value"])


def _best_time(work: Callable[[], Any]) -> tuple[float, Any]:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
        if min(times) >= REPEAT_UNDER_SECONDS:
            break
    return min(times), answer
