"""The standard model's tables. Values are in the SAM's units, at constant consumer prices."""

from typing import Any

from cge.accounts.roles.names import FACTORS, GOODS, PRIVATE, PRODUCERS, TAXES
from cge.templates.standard.commodities import costs
from cge.templates.standard.flows import Flows
from cge.templates.standard.institutions import Institutions, cancel
from cge.templates.standard.parameters import employers

_EXPENDITURE = (
    *("private consumption", "government consumption", "investment", "stock changes"),
    *("exports", "imports"),
)


def declare_reports(flows: Flows, institutions: Institutions) -> None:
    """Headline tables appear in the order in which they are declared."""
    model, books = flows.model, flows.books
    exports, imports = _trade(flows)
    parts = {**flows.volumes, "exports": list(exports.values()), "imports": list(imports.values())}
    volumes = {item: sum(parts[item]) for item in _EXPENDITURE if parts.get(item)}
    gdp = sum(-each if item == "imports" else each for item, each in volumes.items())
    model.report("gdp", gdp, headline=True)
    _households(flows, institutions)
    if flows.settings.emissions:
        model.report("total_emissions", model.emissions(), headline=True)
    model.report("expenditure", volumes, by="item", headline=True)
    _budget(flows, institutions)
    _factors(flows)
    if books.world:
        model.report("real_exchange_rate", flows.price(flows.foreign_exchange), headline=True)
    made = {name: sum(costs(books, name).values()) for name in books.having(*PRODUCERS)}
    output = {name: value * model.level(name) for name, value in made.items() if value}
    model.report("output", output, by="activity", headline=True)
    prices = {
        name: flows.price(name) * (1 + sum(flows.given.consumption_rates(name).values()))
        for name, good in flows.goods.items()
        if good.home.value
    }
    for name, table in (("consumer_price", prices), ("exports", exports), ("imports", imports)):
        if table:
            model.report(name, table, by="commodity")
    _macro_balances(flows, institutions, volumes)
    model.report("payment", _payments(flows), by=("row", "column"))


def _payments(flows: Flows) -> dict[tuple[str, str], Any]:
    """The SAM of the equilibrium, in the user's own accounts."""
    books = flows.books
    cells = {(r, c): each for r, paid in flows.receipts.items() for c, each in paid.items()}
    # A tax that raises nothing must pass on exactly nothing, and not the solver's rounding error.
    for account in books.having(*TAXES, "transfer"):
        weights = books.paid_by[account] or {r: books.total(r) for r in flows.outlays[account]}
        if not cancel(weights.values()):
            unit = sum(flows.receipts[account].values()) / sum(weights.values())
            cells |= {(row, account): unit * weight for row, weight in weights.items()}
    return cells


def _trade(flows: Flows) -> tuple[dict[str, Any], dict[str, Any]]:
    """Volumes at the benchmark's world prices."""
    model, given, exports, imports = flows.model, flows.given, {}, {}
    for name, good in flows.goods.items():
        if good.exported or good.re_exports:
            own = good.abroad.value * model.level(f"exports of {name}") if good.exported else 0.0
            exports[name] = own + good.re_exports * given["trend"]
        if good.imports:
            bought = model.demand(f"supply of {name}", flows.foreign_exchange)
            imports[name] = bought / given["world_import_price"][name]
    return exports, imports


def _households(flows: Flows, institutions: Institutions) -> None:
    model, welfare, gains = flows.model, {}, {}
    for name in flows.books.having("household"):
        budget, subsistence = institutions.budgets[name]
        gains[name] = (budget - subsistence) * (model.utility(name) - 1)
        welfare[name] = budget + gains[name]
    model.report("welfare", welfare, by="household", headline=True)
    model.report("equivalent_variation", gains, by="household")
    model.report("total_welfare", sum(welfare.values()))
    incomes = {name: institutions.income[name] for name in flows.books.having(*PRIVATE)}
    model.report("real_income", incomes, by="institution")


def _budget(flows: Flows, institutions: Institutions) -> None:
    model, books, government = flows.model, flows.books, flows.books.government
    # What one tax account hands to another was counted when it was first paid.
    revenue = {
        tax: sum(v for payer, v in flows.receipts[tax].items() if books.role[payer] not in TAXES)
        for tax in books.having(*TAXES)
    }
    model.report("tax_revenue", revenue, by="tax")
    model.report("total_tax_revenue", sum(revenue.values()))
    if not government:
        return
    outlays, bought = flows.outlays[government], books.purchases(government)
    items = {"revenue": institutions.income[government]}
    items |= {f"from {tax}": each for tax, each in revenue.items() if books.total(tax)}
    if bought:
        items["purchases"] = sum(outlays[good] for good in bought)
    # A percent change reads rightly only from a positive benchmark.
    if saved := books.paid_by[government].get(books.investment):
        items["savings" if saved > 0 else "deficit"] = outlays[books.investment] * (
            saved / abs(saved)
        )
    model.report("government_budget", items, by="item", headline=True)
    model.report("government_revenue", items["revenue"])


def _factors(flows: Flows) -> None:
    """The price of a specific factor is the mean over its uses."""
    model, books, prices, employment = flows.model, flows.books, {}, dict[tuple[str, str], Any]()
    for factor in books.having(*FACTORS):
        users = {user: flows.market_for(factor, user) for user in employers(books, factor)}
        used = {user: model.demand(user, market) for user, market in users.items()}
        employment |= {(factor, user): each for user, each in used.items()}
        if users and factor in flows.settings.specific_factors:
            earned = sum(used[user] * flows.price(market) for user, market in users.items())
            prices[factor] = earned / sum(used.values())
        elif users:
            prices[factor] = flows.price(factor)
    if prices:
        model.report("factor_price", prices, by="factor", headline=True)
        model.report("employment", employment, by=("factor", "activity"))


def _macro_balances(flows: Flows, institutions: Institutions, volumes: dict[str, Any]) -> None:
    """What closures hold."""
    model, books = flows.model, flows.books
    spent = {name: model.income(name) * flows.deflator for name in institutions.budgets}
    stocks = flows.receipts[books.stocks].values()
    world = [*(-flows.receipts[books.world].get(g, 0.0) for g in books.having(*GOODS))]
    world += [flows.outlays[books.world].get(good, 0.0) for good in books.having(*GOODS)]
    sold = [
        flows.outlays[buyer][good]
        for buyer in books.having(*PRIVATE, "government", "investment")
        for good, value in books.purchases(buyer).items()
        if value < 0
    ]
    gdp = sum([*spent.values(), *stocks, *world, *sold])
    model.report("gdp_value", gdp)
    if "government consumption" in volumes:
        model.report("government_consumption", volumes["government consumption"])
    if not books.investment:
        return
    model.report("investment", volumes["investment"])
    shares = {"investment": spent[books.investment]}
    if books.government:
        shares["government_savings"] = flows.outlays[books.government].get(books.investment, 0.0)
        model.report("government_savings", shares["government_savings"])
    if books.world:
        shares["foreign_savings"] = flows.outlays[books.world][books.investment]
    for name, value in shares.items():
        model.report(f"{name}_share", value / gdp)
