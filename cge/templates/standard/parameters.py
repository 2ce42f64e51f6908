"""What scenarios can set in the standard model."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from cge.accounts.roles.names import FACTORS, GOODS, PRIVATE, PRODUCERS, TAXES
from cge.errors import ParameterError, unknown
from cge.results.model import Model
from cge.templates.standard.books import Books, Cell
from cge.templates.standard.commodities import Commodity, costs
from cge.templates.standard.settings import Settings

# The default, its dimension and its meaning. Every default is assumed.
ELASTICITIES = {
    "import_elasticity": (2.0, "commodity", "Imports against home goods."),
    "export_elasticity": (2.0, "commodity", "Exports against home sales."),
    "producer_elasticity": (4.0, "commodity", "Among the activities that make a commodity."),
    "output_elasticity": (2.0, "activity", "Among an activity's products."),
    "value_added_elasticity": (0.8, "activity", "Among factors."),
    "materials_elasticity": (0.0, "activity", "Materials against value added."),
    "energy_elasticity": (0.4, "activity", "Energy against value added."),
    "energy_group_elasticity": (0.25, "activity", "Among groups of energy commodities."),
    "fuel_elasticity": (0.75, "activity", "Within a group of energy commodities."),
    "demand_elasticity": (1.0, "household", "Among a household's purchases."),
    "government_elasticity": (0.0, None, "Among the government's purchases."),
    "investment_elasticity": (0.0, None, "Among investment goods."),
}
_FOR_ENERGY = ("energy_elasticity", "energy_group_elasticity", "fuel_elasticity")
_TAX_BASES = {
    "sales_tax": ("commodity", "Rate on home sales, valued before the tax."),
    "import_tax": ("commodity", "Rate on imports at world prices."),
    "export_tax": ("commodity", "Share of exports at world prices."),
    "production_tax": ("activity", "Share of the value of output."),
    "labour_tax": ("activity", "Rate on the wage bill."),
    "capital_tax": ("activity", "Rate on the rent of capital and land."),
    "direct_tax": ("payer", "Share of gross income."),
    "purchase_tax": ("payer", "Rate on all of a final user's purchases."),
}
_ON_PURCHASES = ("sales_tax", "import_tax", "production_tax")
TAXED_FACTORS = {"labour_tax": ("labour",), "capital_tax": ("capital", "land")}


class Given:
    """The parameters by name, and the tax rates by kind and payer."""

    def __init__(
        self, model: Model, books: Books, goods: Iterable[Commodity], settings: Settings
    ) -> None:
        self._model, self._books, self._goods = model, books, list(goods)
        self._declared: dict[str, Any] = {}
        self._rates: dict[str, dict[Cell, float]] = {kind: {} for kind in _TAX_BASES}
        self._by_payer: dict[Cell, dict[str, Any]] = {}
        self._taxes()
        self._policies(settings)
        self._supplies(settings)
        self._elasticities(settings)

    def __getitem__(self, name: str) -> Any:
        return self._declared[name]

    def rates(self, kind: str, payer: str) -> dict[str, Any]:
        """The rate that each tax account levies."""
        return self._by_payer.get((kind, payer), {})

    def consumption_rates(self, good: str) -> dict[str, Any]:
        """What households pay on a good beyond what other buyers do, by tax account."""
        rates, tax = self._declared.get("consumption_tax", {}), self._on_consumption
        return {tax: rates[good] * self["tax_scale"][tax]} if good in rates else {}

    def _add(self, name: str, value: Any, by: Any, meaning: str, lower: float = -math.inf) -> None:
        if not isinstance(value, Mapping) or value:
            self._declared[name] = self._model.parameter(
                name, value, by=by, lower=lower, description=meaning
            )

    def _levy(self, kind: str, payer: str, paid: Mapping[str, float], base: float) -> None:
        # Margins are taxed with the goods that carry them, so a new tax leaves them out.
        possible = [] if self._books.role[payer].endswith("margin") else self._books.having(kind)
        if base > 0:
            for tax, value in {**dict.fromkeys(possible, 0.0), **paid}.items():
                self._rates[kind][tax, payer] = value / base

    def _taxes(self) -> None:
        books = self._books
        for good in self._goods:
            home, abroad = good.home, good.abroad
            self._levy("sales_tax", good.name, home.taxes, home.value - sum(home.taxes.values()))
            self._levy("import_tax", good.name, good.tariffs, good.imports)
            self._levy("export_tax", good.name, abroad.taxes, abroad.value)
        for producer in books.having(*PRODUCERS):
            column = costs(books, producer)
            left = {row: value for row, value in column.items() if books.role[row] in TAXES}
            for kind, roles in TAXED_FACTORS.items():
                if base := sum(v for v in books.payments(producer, *roles).values() if v > 0):
                    paid = {tax: left.pop(tax) for tax in books.payments(producer, kind)}
                    self._levy(kind, producer, paid, base)
            self._levy("production_tax", producer, left, sum(column.values()))
        for payer in books.having(*FACTORS, *PRIVATE, "government", "investment"):
            left, role = books.payments(payer, *TAXES), books.role[payer]
            if bought := sum(v for v in books.payments(payer, *GOODS).values() if v > 0):
                paid = {t: v for t, v in left.items() if books.role[t] in _ON_PURCHASES}
                paid = left if role == "investment" else paid
                self._levy("purchase_tax", payer, paid, bought)
                left = {tax: value for tax, value in left.items() if tax not in paid}
            if role in PRIVATE or (role in FACTORS and left):
                self._levy("direct_tax", payer, left, books.total(payer))
        for kind, (dimension, meaning) in _TAX_BASES.items():
            lower = -1.0 if kind == "sales_tax" else -math.inf
            self._add(kind, self._rates[kind], ("tax", dimension), meaning, lower)
        consumed = [good for h in books.having("household") for good in books.purchases(h)]
        untaxed = {good: 0.0 for good in books.having("commodity", "sector") if good in consumed}
        meaning = "A new rate on households' purchases alone."
        self._add("consumption_tax", untaxed, "commodity", meaning, -1.0)
        self._on_consumption = books.account("consumption tax", "sales_tax")
        accounts = {tax: 1.0 for rates in self._rates.values() for tax, _ in rates}
        accounts[self._on_consumption] = 1.0
        self._add("tax_scale", accounts, "tax", "Multiplies one tax account's rates.")
        for kind, rates in self._rates.items():
            for tax, payer in rates:
                rate = self[kind][tax, payer] * self["tax_scale"][tax]
                self._by_payer.setdefault((kind, payer), {})[tax] = rate

    def _policies(self, settings: Settings) -> None:
        books, households = self._books, self._books.having("household")
        self._add("sales_tax_scale", 1.0, None, "Multiplies every sales tax rate.")
        self._add("direct_tax_scale", 1.0, None, "Multiplies every direct tax rate.")
        self._add("income_surtax", 0.0, None, "Added to every household's direct tax rate.")
        if settings.emissions:
            self._add("carbon_price", 0.0, None, "Tax per unit of emissions, in real terms.")
        if books.government:
            if settings.government_balance != "consumption":
                self._add("government_demand", 1.0, None, "Multiplies its real purchases.", 0)
            paid = books.payments(books.government, *PRIVATE, "transfer", "world")
            meaning = "Multiplies what the government pays each account."
            self._add("government_transfers", dict.fromkeys(paid, 1.0), "recipient", meaning)
            meaning = "A new real payment from the government, in the SAM's units."
            self._add("cash_transfer", dict.fromkeys(households, 0.0), "household", meaning)
            self._add("cash_transfer_scale", 1.0, None, "Multiplies every cash_transfer.")
        if books.investment:
            self._add("savings_rate_shift", 0.0, None, "Added to every household's savings rate.")

    def _supplies(self, settings: Settings) -> None:
        books, goods = self._books, self._goods
        producers = dict.fromkeys(books.having(*PRODUCERS), 1.0)
        factors = {factor: 1.0 for factor in books.having(*FACTORS) if employers(books, factor)}
        self._add("productivity", producers, "activity", "Of all factors together.", 0)
        self._add("factor_productivity", factors, "factor", "Of one factor in every activity.", 0)
        self._add("factor_supply", factors, "factor", "Multiplies the benchmark's supply.", 0)
        tied = {(f, user): 1.0 for f in settings.specific_factors for user in employers(books, f)}
        meaning = "Multiplies a specific factor in one activity."
        self._add("specific_supply", tied, ("factor", "activity"), meaning, 0)
        self._add("trend", 1.0, None, "Multiplies every flow that is otherwise fixed.", 0)
        imports = {good.name: 1.0 for good in goods if good.imports}
        exports = {good.name: 1.0 for good in goods if good.exported}
        self._add("world_import_price", imports, "commodity", "In foreign currency.", 0)
        self._add("world_export_price", exports, "commodity", "In foreign currency.", 0)
        abroad = books.paid_by[books.world]
        incomes = {row: 1.0 for row in abroad if books.role[row] not in (*GOODS, "investment")}
        meaning = "Multiplies each account's income from abroad, such as remittances."
        self._add("foreign_transfers", incomes, "recipient", meaning)
        if books.world and books.investment:
            meaning = "The current account deficit, in foreign currency."
            self._add("foreign_savings", abroad.get(books.investment, 0.0), None, meaning)

    def _elasticities(self, settings: Settings) -> None:
        labels = {
            "commodity": [good.name for good in self._goods],
            "activity": self._books.having(*PRODUCERS),
            "household": self._books.having("household"),
        }
        for name in settings.elasticities.keys() - ELASTICITIES.keys():
            raise ParameterError(unknown("elasticity", name, ELASTICITIES))
        for name, (default, by, meaning) in ELASTICITIES.items():
            stated = settings.elasticities.get(name, default)
            if name in _FOR_ENERGY and not settings.energy:
                if name in settings.elasticities:
                    raise ParameterError(f"{name} needs energy=[...], the energy commodities.")
                continue
            if by and isinstance(stated, Mapping | pd.Series):
                own = {str(label): value for label, value in stated.items()}
                for label in own.keys() - set(labels[by]):
                    raise ParameterError(f"{name}: {unknown(by, label, labels[by])}")
                stated = dict.fromkeys(labels[by], default) | own
            elif by:
                stated = dict.fromkeys(labels[by], stated)
            assumed = "" if name in settings.elasticities else " Assumed."
            self._add(name, stated, by, meaning + assumed, 0)


def employers(books: Books, factor: str) -> dict[str, float]:
    """Who uses a factor at home, and how much. Final users can employ labour only."""
    final = (*PRIVATE, "government", "investment") if books.role[factor] == "labour" else ()
    users = books.paid_to[factor].items()
    return {user: v for user, v in users if v > 0 and books.role[user] in (*PRODUCERS, *final)}
