"""Activities, and the chain from their output to exports and to the goods that users buy."""

import math
from collections import defaultdict
from typing import Any

from cge.accounts.roles.names import FACTORS, GOODS, PRODUCERS, TAXES, TRADED
from cge.errors import ModelError
from cge.model.nests import CES, CET, Flow, Leontief, Nest, Tax
from cge.templates.standard.commodities import Channel, Commodity, costs
from cge.templates.standard.flows import Flows
from cge.templates.standard.parameters import TAXED_FACTORS, employers


def declare_production(flows: Flows) -> None:
    books = flows.books
    for producer in books.having(*PRODUCERS):
        if column := costs(books, producer):
            _activity(flows, producer, column)
    for factor in books.having(*FACTORS):
        _factor_supply(flows, factor)
    exporters = [good.name for good in flows.goods.values() if good.exported]
    terms: Any = dict.fromkeys(exporters, 1.0)
    if exporters and flows.settings.export_demand_elasticity < math.inf:
        terms = flows.model.variable("export_price_index", terms, by="commodity")
    for good in flows.goods.values():
        if good.output:
            _output(flows, good)
        if good.exported:
            _exports(flows, good, terms[good.name])
        if good.home.value:
            _home_supply(flows, good)


def _activity(flows: Flows, name: str, column: dict[str, float]) -> None:
    books, model = flows.books, flows.model
    output, by_products, claims = sum(column.values()), [], {}
    if output <= 0:
        raise ModelError(
            f"The costs of {name!r} add up to {output:,.6g}, so it has no output. Aggregate it "
            "with another activity, or change its role."
        )
    for row, value in column.items():
        role = books.role[row]
        if role in GOODS and value < 0:
            market = flows.returned_to(row)
            by_products.append(Flow(market, -value))
            flows.pay(row, name, -model.supply(name, market) * flows.price(market))
            books.note("Negative inputs are by-products, in fixed proportion", row, name)
        elif role not in (*GOODS, *TAXES) and (value < 0 or role not in FACTORS):
            claims[row] = value / output
            rule = "Negative factor incomes" if role in FACTORS else "Payments to institutions"
            books.note(f"{rule} are fixed shares of the activity's revenue", row, name)
    taxes = flows.taxes({**flows.given.rates("production_tax", name), **claims}, name, name)
    products = CET(flows.given["output_elasticity"][name], *_products(flows, name), taxes=taxes)
    model.activity(
        name, inputs=_technology(flows, name, column), outputs=Leontief(products, *by_products)
    )


def _technology(flows: Flows, name: str, column: dict[str, float]) -> Nest:
    given, model = flows.given, flows.model
    materials, factors, energy = list[Flow](), list[Flow](), defaultdict[str, list[Flow]](list)
    for row, value in column.items():
        role = flows.books.role[row]
        if role in GOODS and value > 0:
            group = flows.settings.energy.get(row)
            (materials if group is None else energy[group]).append(flows.purchase(row, value, name))
        elif role in FACTORS and value > 0:
            market = flows.market_for(row, name)
            kind = next(kind for kind, roles in TAXED_FACTORS.items() if role in roles)
            taxes = flows.taxes(given.rates(kind, name), name, name)
            productivity = given["factor_productivity"][row] * given["productivity"][name]
            factors.append(Flow(market, value, taxes=taxes, productivity=productivity))
            flows.pay(row, name, model.demand(name, market) * flows.price(market))
    core = CES(given["value_added_elasticity"][name], *factors, name="value added")
    if energy:
        groups = (CES(given["fuel_elasticity"][name], *fuels) for fuels in energy.values())
        bundle = CES(given["energy_group_elasticity"][name], *groups, name="energy")
        core = CES(given["energy_elasticity"][name], core, bundle)
    return CES(given["materials_elasticity"][name], Leontief(*materials), core)


def _products(flows: Flows, name: str) -> list[Flow]:
    """One flow to each commodity that the activity makes, and one for what it sells directly."""
    books = flows.books
    if books.role[name] == "sector":
        return [Flow(f"{name} from {name}", flows.goods[name].makers[name])]
    products, direct = [], {}
    for buyer, value in books.paid_to[name].items():
        if books.role[buyer] in TRADED and books.role[buyer] != "sector":
            products.append(Flow(market := f"{buyer} from {name}", value))
            flows.pay(name, buyer, flows.model.supply(name, market) * flows.price(market))
        else:
            direct[buyer] = value
    if direct and sum(direct.values()) <= 0:
        raise ModelError(
            f"The activity {name!r} has a negative sale to {min(direct, key=direct.__getitem__)!r}."
            " Move that cell to the row of the commodity, and balance the SAM again."
        )
    return [*products, Flow(name, sum(direct.values()))]


def _factor_supply(flows: Flows, factor: str) -> None:
    users = employers(flows.books, factor)
    if factor in flows.settings.specific_factors:
        for user, value in users.items():
            scale = (
                flows.given["factor_supply"][factor] * flows.given["specific_supply"][factor, user]
            )
            flows.endowments[flows.market_for(factor, user)].append(value * scale)
    elif users:
        flows.endowments[factor].append(sum(users.values()) * flows.given["factor_supply"][factor])


def _output(flows: Flows, good: Commodity) -> None:
    name, given = good.name, flows.given
    sources = [Flow(f"{name} from {maker}", value) for maker, value in good.makers.items()]
    sources.append(Flow(f"{name} from stocks", good.released))
    uses = Flow(f"{name} for home", good.sold_at_home), Flow(f"{name} for export", good.exported)
    flows.model.activity(
        f"output of {name}",
        inputs=CES(given["producer_elasticity"][name], *sources),
        outputs=CET(given["export_elasticity"][name], *uses),
    )


def _exports(flows: Flows, good: Commodity, terms: Any) -> None:
    name, model, given, currency = good.name, flows.model, flows.given, flows.foreign_exchange
    agent, abroad = f"exports of {name}", good.abroad
    taxes = _wedges(flows, name, agent, abroad, given.rates("export_tax", name))
    price = given["world_export_price"][name] * terms
    model.activity(
        agent,
        inputs=Leontief(
            Flow(f"{name} for export", good.exported), *_margins(flows, name, agent, abroad)
        ),
        outputs=Flow(currency, abroad.value, taxes=taxes, productivity=price),
    )
    flows.pay(name, flows.books.world, model.supply(agent, currency) * flows.price(currency))
    if (elasticity := flows.settings.export_demand_elasticity) < math.inf:
        model.constraint(terms, given["trend"] == model.level(agent) * terms**elasticity)


def _home_supply(flows: Flows, good: Commodity) -> None:
    name, model, given, currency = good.name, flows.model, flows.given, flows.foreign_exchange
    agent, sources = f"supply of {name}", [Flow(f"{name} for home", good.sold_at_home)]
    if good.imports:
        tariffs = flows.taxes(given.rates("import_tax", name), name, agent)
        cheapness = 1 / given["world_import_price"][name]
        sources.append(Flow(currency, good.imports, taxes=tariffs, productivity=cheapness))
        flows.pay(flows.books.world, name, model.demand(agent, currency) * flows.price(currency))
    rates = {tax: r * given["sales_tax_scale"] for tax, r in given.rates("sales_tax", name).items()}
    # The market price includes these taxes, whose rates are on the price before them.
    shares = {tax: rate / (1 + sum(rates.values())) for tax, rate in rates.items()}
    model.activity(
        agent,
        inputs=Leontief(
            CES(given["import_elasticity"][name], *sources),
            *_margins(flows, name, agent, good.home),
        ),
        outputs=Flow(name, good.home.value, taxes=_wedges(flows, name, agent, good.home, shares)),
    )


def _wedges(
    flows: Flows, name: str, agent: str, channel: Channel, rates: dict[str, Any]
) -> list[Tax]:
    claims = {account: value / channel.value for account, value in channel.claims.items()}
    for account in claims:
        flows.books.note("Payments out of a commodity's sales are fixed shares", account, name)
    return flows.taxes({**rates, **claims}, name, agent)


def _margins(flows: Flows, name: str, agent: str, channel: Channel) -> list[Flow]:
    for service in channel.margins:
        flows.pay(service, name, flows.model.demand(agent, service) * flows.price(service))
    return [Flow(service, value) for service, value in channel.margins.items()]
