"""From declarations to the compiled economy, refusing what cannot be an economy."""

import gc
from collections.abc import Iterable
from copy import deepcopy

import numpy as np

from cge.errors import ModelError, listing, nearest, unknown
from cge.model.declarations import Declarations
from cge.model.economy import Economy, Layout
from cge.model.expressions import Expression, Number, Reference, is_constant, times
from cge.model.flattening import Flattener, Role, quantity_of, require_consumer
from cge.model.forest import Forest
from cge.model.labels import Floats, Integers, numbered
from cge.model.ledger import Ledger
from cge.model.parameters import Parameters
from cge.model.references import Resolver

Entry = tuple[str, str, Number]


def compile_economy(declared: Declarations) -> Economy:
    # The collector would walk millions of flows again and again, and find no garbage.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _compile(declared)
    finally:
        if collecting:
            gc.enable()


def _compile(declared: Declarations) -> Economy:
    ledger = Ledger(declared.sam)
    flat = Flattener(ledger, declared.prices, declared.consumers)
    activities, consumers = _flatten(declared, flat)
    endowments = _endowments(declared, ledger)
    transfers = _transfers(declared, ledger)
    ledger.require_all_claimed()
    traded = [leaf.commodity for leaf in flat.leaves] + [entry[1] for entry in endowments]
    commodities = list(dict.fromkeys(traded))
    for name in declared.prices.keys() - {*commodities, *(flow[1] for flow in flat.absent)}:
        raise ModelError(f"model.commodity: {unknown('traded commodity', name, commodities)}")
    parameters, sides = _parameters(declared, ledger), deepcopy(declared.variables)
    sizes = len(activities), len(commodities), len(consumers), sides._size, parameters._size
    leaves, trees = len(flat.leaves), len(flat.trees)
    shifters = enumerate(leaf.productivity for leaf in flat.leaves)
    shifted = [at for at, level in shifters if type(level) is not float or level != 1]
    economy = Economy(
        activities=activities,
        commodities=commodities,
        consumers=consumers,
        sides=sides,
        parameters=parameters,
        layout=Layout.of(*sizes, leaves, leaves, len(flat.levies), trees, trees),
        calibrated=declared.calibrated,
        start=_start(declared, activities, commodities, consumers),
        may_owe=np.array([declared.consumers[name].may_owe for name in consumers]),
        forest=Forest(flat),
        tree_agent=_codes("agent", (tree[0] for tree in flat.trees), activities + consumers),
        tree_role=np.array([tree[1] for tree in flat.trees], dtype=np.intp),
        leaf_commodity=_codes("commodity", traded[:leaves], commodities),
        tax_leaf=np.array([levy.leaf for levy in flat.levies], dtype=np.intp),
        tax_base=_codes("commodity", (levy.base for levy in flat.levies), commodities),
        tax_recipient=_codes("consumer", (levy.recipient for levy in flat.levies), consumers),
        tax_names=[levy.name for levy in flat.levies],
        endowment_consumer=_codes("consumer", (entry[0] for entry in endowments), consumers),
        endowment_commodity=_codes("commodity", traded[leaves:], commodities),
        transfer_payer=_codes("consumer", (entry[0] for entry in transfers), consumers),
        transfer_recipient=_codes("consumer", (entry[1] for entry in transfers), consumers),
        shifted=np.array(shifted, dtype=np.intp),
        absent_flows=flat.absent,
        absent_activities=declared.activities.keys() - set(activities),
        factors=set(declared.factors),
        constraints=_constraints(declared),
        reports=dict(declared.reports),
        numeraire=declared.numeraire,
    )
    coefficients = [
        *(levy.rate for levy in flat.levies),
        *(entry[2] for entry in (*endowments, *transfers)),
        *(flat.leaves[leaf].productivity for leaf in shifted),
    ]
    _record_numbers(economy, flat, coefficients)
    return economy


def _flatten(declared: Declarations, flat: Flattener) -> tuple[list[str], list[str]]:
    """The activities and consumers that have any flow."""
    activities = []
    for name, activity in declared.activities.items():
        roles = flat.agent(name, {Role.INPUTS: activity.inputs, Role.OUTPUTS: activity.outputs})
        if len(roles) == 1:
            has, lacks = ("inputs", "outputs")[:: 1 if Role.INPUTS in roles else -1]
            raise ModelError(f"{name} has {has} but no {lacks}: give it some, or remove it.")
        activities += [name] if roles else []
    consumers = []
    for name, consumer in declared.consumers.items():
        if not flat.agent(name, {Role.DEMAND: consumer.demand}):
            raise ModelError(
                f"{name} buys nothing beyond subsistence, so it cannot spend its income: give it "
                "a demand, or remove it."
            )
        consumers.append(name)
    if not consumers:
        raise ModelError("The model has no consumer: declare one with model.consumer(...).")
    return activities, consumers


def _endowments(declared: Declarations, ledger: Ledger) -> list[Entry]:
    entries = []
    for name, consumer in declared.consumers.items():
        for flow in consumer.endowments:
            quantity, label = flow.quantity, (name, flow.commodity)
            if quantity is None:
                value = ledger.claim(name, flow.account or label[1], f"the endowments of {name}")
                if quantity := quantity_of(value, flow.commodity, declared.prices):
                    at = ledger.parameter("endowment", ("consumer", "commodity"), label, quantity)
                    quantity = Reference("parameter", "endowment", at)
            if not is_constant(quantity, 0):
                entries.append((*label, times(quantity, flow.productivity)))
    return entries


def _transfers(declared: Declarations, ledger: Ledger) -> list[Entry]:
    for transfer in declared.transfers:
        for name in (transfer.payer, transfer.recipient):
            require_consumer(name, declared.consumers, "A transfer needs two consumers")
    cells = {
        each: ledger.claim(each.recipient, each.payer, f"the transfers of {each.payer}")
        for each in declared.transfers
        if each.amount is None
    }
    entries = []
    for transfer in declared.transfers:
        payer, amount, index = transfer.payer, transfer.amount, transfer.indexed_to
        unit: Number = 1.0 if index is None else Reference("price", index)
        if amount is None:
            label, value = (payer, transfer.recipient), cells[transfer]
            at = ledger.parameter("transfer", ("payer", "recipient"), label, 1.0)
            if index is None:
                paid = sum(cell for each, cell in cells.items() if each.payer == payer)
                spending = ledger.receipts(payer, [], f"the transfers of {payer}") - paid
                unit = Reference("income", payer) / spending
            else:
                value = quantity_of(value, index, declared.prices)
            amount = value * Reference("parameter", "transfer", at)
        entries.append((payer, transfer.recipient, times(amount, unit)))
    return entries


def _parameters(declared: Declarations, ledger: Ledger) -> Parameters:
    parameters = deepcopy(declared.parameters)
    meanings = {"endowment": "quantity owned", "transfer": "multiple of the SAM's transfer"}
    for name, (by, entries) in ledger.parameters.items():
        parameters._add(name, entries, by=by, description=meanings.get(name, "tax rate"))
    return parameters


def _constraints(declared: Declarations) -> list[Expression]:
    constraints = []
    for name in declared.variables:
        for position in range(len(declared.variables._block(name).base)):
            if (name, position) not in declared.constraints:
                entry = declared.variable_name(Reference("variable", name, position))
                raise ModelError(
                    f"Nothing determines {entry}: pair it with model.constraint, or make it a "
                    "parameter."
                )
            constraints.append(declared.constraints[name, position])
    return constraints


def _start(
    declared: Declarations, activities: list[str], commodities: list[str], consumers: list[str]
) -> Floats:
    levels = [declared.activities[name].level for name in activities]
    prices = [declared.prices.get(name, 1.0) for name in commodities]
    incomes = [declared.consumers[name].income for name in consumers]
    return np.array([*levels, *prices, *incomes, *declared.variables._vector()], dtype=float)


def _record_numbers(economy: Economy, flat: Flattener, coefficients: list[Number]) -> None:
    resolver, leaves = Resolver(economy), flat.leaves
    role = "A tax rate, endowment, transfer or productivity"
    economy.coefficients = resolver.variable_tape(coefficients, role)
    start = np.concatenate([economy.start, economy.parameters._vector()])
    start[np.isnan(start)] = 1.0
    numbers = economy.coefficients(start)
    rates, endowments = (numbers[span] for span in economy.coefficient_spans[:2])
    _require_both_sides(economy, endowments)

    prices = start[economy.layout.prices]
    wedges = np.bincount(economy.tax_leaf, rates * prices[economy.tax_base], len(leaves))
    implied = (prices[economy.leaf_commodity] + economy.leaf_sign * wedges).tolist()
    stated = [implied[at] if leaf.price is None else leaf.price for at, leaf in enumerate(leaves)]
    economy.reference_prices = resolver.parameter_tape(stated, "A reference price")
    whole = resolver.parameter_tape([leaf.quantity for leaf in leaves], "A flow's quantity")
    economy.quantities = whole
    if len(economy.trees[Role.SUBSISTENCE]):
        parts = [times(leaf.quantity, leaf.part) for leaf in leaves]
        economy.quantities = resolver.parameter_tape(parts, "A subsistence share")
    economy.elasticities = resolver.parameter_tape([n[2] for n in flat.nests], "An elasticity")
    emissions, quantities = np.array([leaf.emissions for leaf in leaves]), whole(start)
    economy.intensity = emissions / np.where(quantities > 0, quantities, np.inf)


def _require_both_sides(economy: Economy, endowments: Floats) -> None:
    """An endowment that is zero in the benchmark may come to be on either side."""
    for sign, side, other in ((1, "buyer", "sold"), (-1, "seller", "bought")):
        present = np.zeros(len(economy.commodities), dtype=bool)
        present[economy.leaf_commodity[economy.leaf_sign == sign]] = True
        present[economy.endowment_commodity[~(sign * endowments > 0)]] = True
        if not present.all():
            lonely = [economy.commodities[at] for at in np.flatnonzero(~present)]
            others = [name for name in economy.commodities if name != lonely[0]]
            raise ModelError(
                f"There is no {side} for {listing(map(repr, lonely))}, which is only {other}. "
                f"Declare one, or correct the name{_hint(lonely[0], others)}."
            )


def _hint(name: str, others: Iterable[str]) -> str:
    found = nearest(name, others)
    return f" (the nearest is {found!r})" if found else ""


def _codes(kind: str, names: Iterable[str], known: list[str]) -> Integers:
    positions = numbered(known)
    try:
        return np.array([positions[name] for name in names], dtype=np.intp)
    except KeyError as missing:
        raise ModelError(unknown(kind, missing.args[0], known)) from None
