"""Incomes, and what households, enterprises, the government and the world do with them."""

from collections.abc import Collection
from typing import Any

from cge.accounts.roles.names import FACTORS, GOODS, PRIVATE, TAXES
from cge.errors import ModelError
from cge.model.nests import CES
from cge.templates.standard.flows import Flows

_EARNERS = (*FACTORS, *TAXES, "transfer", *PRIVATE, "government")
_SPENDING = {"government": "government consumption", "investment": "investment"}


def cancel(values: Collection[float]) -> bool:
    """Whether these add up to nothing, so that they have no shares."""
    return abs(sum(values)) <= 1e-6 * sum(map(abs, values))


class Institutions:
    """Each account's real income is a side variable, which equals the sum of its row."""

    def __init__(self, flows: Flows) -> None:
        self._flows, self._books, self._given = flows, flows.books, flows.given
        self._model, books = flows.model, flows.books
        self._demands: dict[str, CES] = {}
        # By spender: its benchmark budget, and the part of it that is subsistence.
        self.budgets: dict[str, tuple[float, float]] = {}
        self.income: dict[str, Any] = {}
        self._pooled = sum(map(books.total, books.having("household")))
        earners = books.having(*_EARNERS)
        sizes = {a: sum(map(abs, books.paid_by[a].values())) or self._pooled for a in earners}
        start = {account: books.total(account) / size for account, size in sizes.items()}
        index = self._model.variable("income_index", start, by="account")
        self.income = {account: index[account] * size for account, size in sizes.items()}
        for account in earners:
            if books.role[account] in PRIVATE:
                self._private(account)
            elif account == books.government:
                self._government()
            else:
                self._pass_on(account)
        if books.investment:
            self._investment()
        if books.world:
            self._world()
        for account, size in sizes.items():
            received = sum(flows.receipts[account].values())
            self._model.constraint(index[account], index[account] == received / size)
        self._declare_consumers()

    def _after_tax(self, payer: str) -> tuple[Any, dict[str, float]]:
        """Income after direct taxes, and the cells of the column that are not those taxes."""
        given, books, left = self._given, self._books, self.income[payer]
        rates = given.rates("direct_tax", payer)
        rates = {tax: rate * given["direct_tax_scale"] for tax, rate in rates.items()}
        if books.role[payer] == "household" and rates:
            rates[books.having("direct_tax")[0]] += given["income_surtax"]
        for tax, rate in rates.items():
            self._flows.pay(tax, payer, rate * self.income[payer])
        column = {row: value for row, value in books.paid_by[payer].items() if row not in rates}
        return left * (1 - sum(rates.values())), column

    def _pass_on(self, account: str) -> None:
        """In the benchmark's shares. With none, to the government or else to households."""
        left, column = self._after_tax(account)
        total, shared = sum(column.values()), not cancel(column.values())
        for row, value in column.items():
            self._flows.pay(
                row, account, (left / total if shared else self._given["trend"]) * value
            )
        if not shared and self._books.government:
            self._flows.pay(self._books.government, account, left - total * self._given["trend"])
        elif not shared:
            self._to_households(account, left - total * self._given["trend"])

    def _to_households(self, payer: str, amount: Any) -> None:
        for household in self._books.having("household"):
            share = self._books.total(household) / self._pooled
            self._flows.pay(household, payer, share * amount)

    def _private(self, name: str) -> None:
        """Transfers and savings are shares of disposable income, and the rest is spent."""
        books, flows = self._books, self._flows
        bought = books.purchases(name)
        if not any(value > 0 for value in bought.values()):
            if bought:
                raise ModelError(f"{name!r} has only negative purchases. Check its role.")
            return self._pass_on(name)
        disposable, column = self._after_tax(name)
        total = sum(column.values())
        if total <= 0:
            raise ModelError(
                f"{name!r} has no income after tax. Aggregate it with another account."
            )
        skipped = {*bought, *self._given.rates("purchase_tax", name)}
        shares: dict[str, Any] = {r: v / total for r, v in column.items() if r not in skipped}
        if books.investment and books.role[name] == "household":
            saved = shares.get(books.investment, 0.0)
            shares[books.investment] = saved + self._given["savings_rate_shift"]
        for row, share in shares.items():
            flows.pay(row, name, share * disposable)
        fixed = self._spend(name, self._given["demand_elasticity"].get(name, 1.0))
        self._fund(name, disposable * (1 - sum(shares.values())) - fixed)

    def _government(self) -> None:
        """Transfers are fixed in real terms, or in foreign currency if they go abroad."""
        books, flows, given, name = self._books, self._flows, self._given, self._books.government
        balance, trend = flows.settings.government_balance, given["trend"]
        skipped = {*books.purchases(name), *given.rates("purchase_tax", name), books.investment}
        scale = given["cash_transfer_scale"] * trend
        outlays = {h: given["cash_transfer"][h] * scale for h in books.having("household")}
        for row, value in books.paid_by[name].items():
            if row not in skipped:
                scaled = books.role[row] in (*PRIVATE, "transfer", "world")
                amount = value * trend * (given["government_transfers"][row] if scaled else 1.0)
                amount *= flows.price(flows.foreign_exchange) if row == books.world else 1.0
                outlays[row] = outlays.get(row, 0.0) + amount
        if balance != "savings" and (saved := books.paid_by[name].get(books.investment)):
            outlays[books.investment] = self.income[name] * (saved / books.total(name))
        for row, amount in outlays.items():
            flows.pay(row, name, amount)
        left = self.income[name] - sum(outlays.values())
        left -= self._spend(name, given["government_elasticity"])
        if balance == "consumption":
            return self._fund(name, left)
        if name in self.budgets:
            cost = self._model.variable("government_spending_index", 1.0)
            self._model.constraint(
                cost, self._model.utility(name) == given["government_demand"] * trend
            )
            self._fund(name, budget := cost * self.budgets[name][0])
            left -= budget
        if balance == "savings":
            flows.pay(books.investment, name, left)
        else:
            self._to_households(name, left)

    def _investment(self) -> None:
        books, flows = self._books, self._flows
        self._spend(books.investment, self._given["investment_elasticity"])
        for good, value in books.purchases(books.stocks).items():
            volume, amount = flows.fixed_purchase(good, value, books.stocks)
            flows.volumes["stock changes"].append(volume)
            flows.pay(books.stocks, books.investment, amount)
            if value < 0:
                books.note("Stock changes are fixed in volume, falls too", good, books.stocks)

    def _world(self) -> None:
        """Whatever is not trade at world prices is a net supply of foreign exchange."""
        books, flows, given, world = self._books, self._flows, self._given, self._books.world
        rate, inflows = flows.price(flows.foreign_exchange), {}
        for row, value in books.paid_by[world].items():
            if books.role[row] not in (*GOODS, "investment"):
                inflows[row] = value * given["foreign_transfers"][row] * given["trend"]
        if books.investment:
            inflows[books.investment] = given["foreign_savings"] * given["trend"]
        for row, amount in inflows.items():
            flows.pay(row, world, amount * rate)
        paid = flows.receipts[world].items()
        net = -sum(amount for payer, amount in paid if books.role[payer] not in GOODS)
        for good in flows.goods.values():
            if good.re_exports:
                net += flows.fixed_purchase(good.name, good.re_exports, world)[1]
        flows.endowments[flows.foreign_exchange].append(sum(inflows.values()) + net / rate)

    def _spend(self, buyer: str, elasticity: Any) -> Any:
        """Declare a final user's demand. Returns the value of its fixed, negative, purchases."""
        books, flows = self._books, self._flows
        rates = self._given.rates("purchase_tax", buyer)
        taxes, basket, fixed = flows.taxes(rates, buyer, buyer), [], 0.0
        goods = sum(value for value in books.payments(buyer, *GOODS).values() if value > 0)
        markup = 1 + sum(books.paid_by[buyer][tax] for tax in rates) / goods if rates else 1.0
        volumes, budget, subsistence = [], 0.0, 0.0
        for good, value in books.purchases(buyer).items():
            if value < 0:
                volume, amount = flows.fixed_purchase(good, value, buyer)
                fixed += amount
                books.note("Negative purchases are sales of fixed volume", good, buyer)
            else:
                taxed = books.role[good] in GOODS
                levied = taxes if taxed else []
                if books.role[buyer] == "household":
                    levied = levied + flows.taxes(self._given.consumption_rates(good), buyer, buyer)
                basket.append(flows.purchase(good, value, buyer, levied))
                price = markup if taxed else 1.0
                volume = price * self._model.demand(buyer, good)
                budget += price * value
                subsistence += price * value * flows.settings.subsistence.get((good, buyer), 0.0)
            volumes.append(volume)
        if volumes:
            item = _SPENDING.get(books.role[buyer], "private consumption")
            flows.volumes[item].append(sum(volumes))
        if basket:
            self._demands[buyer] = CES(elasticity, *basket)
            self.budgets[buyer] = budget, subsistence
        return fixed

    def _fund(self, spender: str, budget: Any) -> None:
        if spender != self._flows.treasurer:
            self._model.transfer(self._flows.treasurer, spender, budget * self._flows.price_level)

    def _declare_consumers(self) -> None:
        flows, model = self._flows, self._model
        owned = {market: sum(parts) for market, parts in flows.endowments.items()}
        for name, demand in self._demands.items():
            model.consumer(name, demand=demand, endowments=owned if name == flows.treasurer else {})
        # The index is what the households' benchmark welfare costs now.
        costs, households = [], self._books.having("household")
        for name in households:
            budget, subsistence = self.budgets[name]
            unit = (budget - subsistence) * model.cost_of_living(name)
            costs.append(
                model.income(name) + unit * (1 - model.utility(name)) if subsistence else unit
            )
        before = sum(self.budgets[name][0] for name in households)
        index = sum(costs) / (before * model.price(flows.numeraire))
        model.constraint(flows.price_index, flows.price_index == index)
        model.numeraire(price=flows.numeraire)
