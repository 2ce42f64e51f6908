"""What the parts of the standard model share: the price level, and the SAM as formulas."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from cge.accounts.roles.names import TRADED
from cge.model.nests import Flow, Tax, UnitTax
from cge.results.model import Model
from cge.templates.standard.books import Books, Cell
from cge.templates.standard.commodities import Commodity
from cge.templates.standard.parameters import Given
from cge.templates.standard.settings import Settings


class Flows:
    """Every payment is recorded in real terms, that is, divided by the consumer price index.

    One consumer, the `treasurer`, holds the factors and collects the taxes, and hands each other
    spender its budget. It is the investment account, which then spends all savings.
    """

    def __init__(self, model: Model, books: Books, settings: Settings) -> None:
        self.model, self.books, self.settings = model, books, settings
        self.goods = {name: Commodity(books, name) for name in books.having(*TRADED)}
        self.given = Given(model, books, self.goods.values(), settings)
        largest = max(books.having("household"), key=books.total)
        self.treasurer = books.investment or largest
        self.foreign_exchange = books.world
        basket = books.purchases(largest)
        self.numeraire = books.world or max(basket, key=basket.__getitem__)
        self.price_index = model.variable("consumer_price_index", 1.0)
        self.price_level = self.price_index * model.price(self.numeraire)
        self.deflator = 1 / self.price_level
        self.endowments: dict[str, list[Any]] = defaultdict(list)
        self.receipts: dict[str, dict[str, Any]] = defaultdict(dict)
        self.outlays: dict[str, dict[str, Any]] = defaultdict(dict)
        # The parts of GDP by expenditure, at benchmark prices.
        self.volumes: dict[str, list[Any]] = defaultdict(list)
        self._prices: dict[str, Any] = {}
        self._levied: set[Cell] = set()
        self._carbon = books.account("carbon tax", "production_tax") if settings.emissions else ""

    def price(self, market: str) -> Any:
        if market not in self._prices:
            self._prices[market] = self.model.price(market) * self.deflator
        return self._prices[market]

    def pay(self, row: str, column: str, amount: Any) -> None:
        if column in self.receipts[row]:
            amount = self.receipts[row][column] + amount
        self.receipts[row][column] = self.outlays[column][row] = amount

    def taxes(self, rates: Mapping[str, Any], payer: str, agent: str) -> list[Tax]:
        """Taxes that `agent` pays in the model, and `payer` in the SAM."""
        for account in rates:
            self._collect(account, payer, agent)
        return [Tax(self.treasurer, rate, name=account) for account, rate in rates.items()]

    def purchase(self, good: str, value: float, buyer: str, taxes: Iterable[Tax] = ()) -> Flow:
        """A user's purchase, with its emissions and the carbon tax on them."""
        self.pay(good, buyer, self.model.demand(buyer, good) * self.price(good))
        taxes, emitted = list(taxes), self.settings.emissions.get((good, buyer), 0.0)
        if emitted:
            self._collect(self._carbon, buyer, buyer)
            rate = self.given["carbon_price"] * self.price_index * (emitted / value)
            taxes.append(
                UnitTax(self.treasurer, rate, name=self._carbon, indexed_to=self.numeraire)
            )
        subsistence = self.settings.subsistence.get((good, buyer), 0.0)
        return Flow(good, value, taxes=taxes, emissions=emitted, subsistence=subsistence)

    def returned_to(self, good: str) -> str:
        """The market that a negative purchase supplies."""
        released = good in self.goods and self.goods[good].released
        return f"{good} from stocks" if released else good

    def fixed_purchase(self, good: str, value: float, buyer: str) -> tuple[Any, Any]:
        """A purchase of fixed volume, or a sale if negative. Returns its volume and its value."""
        market, volume = self.returned_to(good) if value < 0 else good, value * self.given["trend"]
        self.endowments[market].append(-volume)
        self.pay(good, buyer, amount := volume * self.price(market))
        return volume, amount

    def market_for(self, factor: str, user: str) -> str:
        return f"{factor} in {user}" if factor in self.settings.specific_factors else factor

    def _collect(self, account: str, payer: str, agent: str) -> None:
        if (account, agent) not in self._levied:
            self._levied.add((account, agent))
            self.pay(account, payer, self.model.tax_revenue(account, payer=agent) * self.deflator)
