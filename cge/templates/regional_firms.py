"""Production and trade in the multi-regional energy model: conditions 1 to 5 and 7."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cge.accounts.regional import RegionalAccounts
from cge.accounts.regional_tables import FINAL_USERS, FOSSIL_ROLES, LEVELS, WORLD
from cge.model.nests import CES, CET, Flow, Leontief, Nest, Tax, UnitTax
from cge.results.model import Model

FOREIGN_EXCHANGE, PERMITS, MOBILE_CAPITAL = "foreign exchange", "permits", "mobile capital"
FEDERAL = "federal government"
FINAL_GOODS = dict(zip(FINAL_USERS, ("consumption", "investment", "public services"), strict=True))
_ENERGY_ROLES = ("electricity", "coal", "refined_oil", "gas")

Purchases = dict[str, list[Flow | Nest]]


def producer(region: str, user: str) -> str:
    return f"{FINAL_GOODS.get(user, user)} production in {region}"


def by_label(table: pd.DataFrame | pd.Series) -> dict[Any, Any]:
    """Rows or values in a dict, which is far quicker to look up one at a time."""
    return table.to_dict("index") if isinstance(table, pd.DataFrame) else table.to_dict()


def governments(region: str) -> tuple[str, str]:
    return f"government of {region}", FEDERAL


class Firms:
    """Declares the activities, and keeps the totals that households and governments need."""

    def __init__(
        self,
        model: Model,
        accounts: RegionalAccounts,
        given: Mapping[str, Any],
        capital_tax_cut: Mapping[str, Any],
        nesting: str,
    ) -> None:
        self._model, self._given, self._nesting = model, given, nesting
        self._roles = accounts.sectors["role"].to_dict()
        self._rates = by_label(accounts.regions)
        self._capital_taxes = {r: self._capital_tax(r, capital_tax_cut[r]) for r in self._rates}
        # Benchmark values: net of tax for factors, gross for final goods.
        self.capital: dict[str, dict[str, float]] = defaultdict(dict)
        self.fossil_capital: dict[str, dict[str, float]] = defaultdict(dict)
        self.resources: dict[str, dict[str, float]] = defaultdict(dict)
        self.final: dict[tuple[str, str], float] = defaultdict(float)
        self.tax_receipts: dict[str, float] = defaultdict(float)
        purchases, trade = self._purchases(accounts), accounts.trade["value"]
        sales = accounts.output.to_dict()
        exports = trade[trade.index.get_level_values("destination") == WORLD].to_dict()
        for (region, sector), costs in by_label(accounts.production).items():
            abroad = exports.get((sector, region, WORLD), 0.0)
            inputs = self._technology(region, sector, purchases[region, sector], costs, sales)
            outputs = self._sales(region, sector, sales[region, sector], abroad, costs)
            model.activity(producer(region, sector), inputs=inputs, outputs=outputs)
        for (region, user), value in self.final.items():
            bought = purchases[region, user]
            model.activity(
                producer(region, user),
                inputs=self._with_materials(user, bought, self._energy(bought)),
                outputs=Flow(f"{FINAL_GOODS[user]} in {region}", value),
            )
        self._armington(trade.to_dict())
        self._mobile_capital()

    def _purchases(self, accounts: RegionalAccounts) -> dict[tuple[str, str], Purchases]:
        """Each user's taxed purchases by role, with permits tied to the fuel that it burns."""
        given, emissions = self._given, accounts.emissions["emissions"].to_dict()
        purchases: dict[tuple[str, str], Purchases] = defaultdict(lambda: defaultdict(list))
        for region, good, user, value, *paid in accounts.use.reset_index().itertuples(index=False):
            taxes = self._taxes("product tax", region, paid, value)
            tonnes = emissions.get((region, good, user), 0.0)
            if tonnes:
                rate = given["carbon_price"][region] * given["carbon_price_coverage"][user]
                taxes.append(
                    UnitTax(
                        governments(region)[0],
                        tonnes / value * rate,
                        indexed_to=FOREIGN_EXCHANGE,
                        name="carbon tax",
                    )
                )
            bought: Flow | Nest = Flow(f"{good} in {region}", value, taxes=taxes, emissions=tonnes)
            if tonnes:
                bought = Leontief(bought, Flow(PERMITS, tonnes * given["cap_coverage"][region]))
            role = self._roles[good]
            purchases[region, user][role if role in _ENERGY_ROLES else "materials"].append(bought)
            if user in FINAL_USERS:
                self.final[region, user] += value + sum(paid)
        return purchases

    def _technology(
        self,
        region: str,
        sector: str,
        bought: Purchases,
        costs: Mapping[Any, float],
        sales: Mapping[Any, float],
    ) -> Nest:
        given, productivity = self._given, self._given["productivity"][region, sector]
        labour = Flow(f"labour in {region}", costs["labour"], productivity=productivity)
        rates = [self._rates[region][f"{level}_capital_tax"] for level in LEVELS]
        self._receive(region, [rate * costs["capital"] for rate in rates])
        name, net = f"capital of {sector} in {region}", costs["capital"] * (1 - sum(rates))
        if self._roles[sector] in FOSSIL_ROLES and costs["resource"]:
            # A second fixed factor beside the resource would lower the elasticity of supply.
            name, self.fossil_capital[region][producer(region, sector)] = MOBILE_CAPITAL, net
        else:
            self.capital[region][name] = net
        capital = Flow(name, net, taxes=self._capital_taxes[region], productivity=productivity)
        if self._roles[sector] in FOSSIL_ROLES:
            others = Leontief(labour, capital, *(b for each in bought.values() for b in each))
            total = sales[region, sector] - sum(costs[f"{level}_tax"] for level in LEVELS)
            share = costs["resource"] / total
            # With a fixed resource, supply has the elasticity σ (1 - share) / share.
            elasticity = given["supply_elasticity"][sector] * (share / (1 - share))
            return CES(elasticity, self._resource(region, sector, costs["resource"]), others)
        energy = self._energy(bought)
        for_energy, for_labour = (given[f"{e}_elasticity"][sector] for e in ("energy", "labour"))
        if self._nesting == "KL-E":
            primary = CES(for_energy, energy, CES(for_labour, labour, capital))
        else:
            primary = CES(for_labour, labour, CES(for_energy, energy, capital))
        return self._with_materials(sector, bought, primary)

    def _with_materials(self, user: str, bought: Purchases, rest: Nest) -> Nest:
        return CES(self._given["materials_elasticity"][user], Leontief(*bought["materials"]), rest)

    def _energy(self, bought: Purchases) -> Nest:
        given = self._given
        oil_and_gas = CES(given["oil_gas_elasticity"], *bought["refined_oil"], *bought["gas"])
        fuels = CES(given["coal_elasticity"], *bought["coal"], oil_and_gas)
        return CES(given["electricity_elasticity"], *bought["electricity"], fuels, name="energy")

    def _resource(self, region: str, sector: str, gross: float) -> Flow:
        rates = [self._rates[region][f"{level}_resource_tax"] for level in LEVELS]
        name, net = f"resource of {sector} in {region}", gross / (1 + sum(rates))
        self.resources[region][name] = net
        self._receive(region, [rate * net for rate in rates])
        taxes = [
            Tax(government, self._given[f"{level}_resource_tax"][region], name="resource tax")
            for level, government in zip(LEVELS, governments(region), strict=True)
        ]
        return Flow(name, net, taxes=taxes)

    def _capital_tax(self, region: str, cut: Any) -> list[Tax]:
        """Rates are on gross income, and the market price of capital is its net return."""
        provincial, federal = (self._given[f"{level}_capital_tax"][region] for level in LEVELS)
        rates = provincial - cut, federal
        grossed_up = 1 / (1 - sum(rates))
        return [
            Tax(government, rate * grossed_up, name="capital tax")
            for government, rate in zip(governments(region), rates, strict=True)
        ]

    def _sales(
        self, region: str, sector: str, total: float, abroad: float, costs: Mapping[Any, float]
    ) -> Nest:
        given, paid = self._given, [costs[f"{level}_tax"] for level in LEVELS]
        return CET(
            given["trade_elasticity_scale"] * given["export_elasticity"][sector],
            Flow(f"{sector} from {region}", total - abroad if total > abroad * (1 + 1e-12) else 0),
            Flow(FOREIGN_EXCHANGE, abroad, productivity=given["world_price"][sector]),
            taxes=self._taxes("production tax", region, paid, total),
        )

    def _armington(self, trade: Mapping[Any, float]) -> None:
        given, scale = self._given, self._given["trade_elasticity_scale"]
        supplies: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
        for (good, origin, destination), value in trade.items():
            if destination != WORLD:
                supplies[good, destination][origin] = value
        for (good, region), origins in supplies.items():
            efficiency, total = given["trade_efficiency"][good], sum(origins.values())
            imports = origins.pop(WORLD, 0.0)
            national = (
                Flow(
                    f"{good} from {origin}",
                    value,
                    productivity=1 if origin == region else efficiency,
                )
                for origin, value in origins.items()
            )
            inputs = CES(
                scale * given["import_elasticity"][good],
                CES(scale * given["interregional_elasticity"][good], *national),
                Flow(FOREIGN_EXCHANGE, imports, productivity=1 / given["world_price"][good]),
            )
            outputs = Flow(f"{good} in {region}", total)
            self._model.activity(f"{good} supply in {region}", inputs=inputs, outputs=outputs)

    def _mobile_capital(self) -> None:
        share = self._given["mobile_capital_share"]
        uses = {name: net for region in self.capital.values() for name, net in region.items()}
        for name in uses:
            self._model.commodity(name, factor=True)
        self._model.activity(
            "capital supply",
            inputs=Flow(MOBILE_CAPITAL, share * sum(uses.values())),
            outputs=CET(
                self._given["capital_mobility"], *(Flow(k, share * net) for k, net in uses.items())
            ),
        )

    def _taxes(self, name: str, region: str, paid: list[float], base: float) -> list[Tax]:
        self._receive(region, paid)
        pairs = zip(governments(region), paid, strict=True)
        return [Tax(government, amount / base, name=name) for government, amount in pairs if amount]

    def _receive(self, region: str, paid: list[float]) -> None:
        for government, amount in zip(governments(region), paid, strict=True):
            self.tax_receipts[government] += amount
