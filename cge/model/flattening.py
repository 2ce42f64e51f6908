"""Walking the declared trees into flat lists, with quantities and tax rates from the SAM."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from copy import copy
from enum import IntEnum
from typing import NamedTuple

from cge.errors import ModelError, unknown
from cge.model.expressions import Expression, Number, Reference, is_constant, times
from cge.model.ledger import Ledger
from cge.model.nests import CES, CET, Flow, Leontief, Nest, Tax, UnitTax


class Role(IntEnum):
    """What a tree describes."""

    INPUTS = 0
    OUTPUTS = 1
    DEMAND = 2
    SUBSISTENCE = 3


class Leaf(NamedTuple):
    node: int
    tree: int
    commodity: str
    quantity: Number
    price: Number | None
    productivity: Number
    emissions: float
    # The part of the flow that this leaf carries, when subsistence splits it in two.
    part: Number


class Levy(NamedTuple):
    """One tax on one leaf: `rate` times the price of `base` on each unit."""

    leaf: int
    name: str
    recipient: str
    rate: Number
    base: str


class Flattener:
    """Nodes in depth-first order. Flows that are always zero, and empty nests, are left out."""

    def __init__(
        self, ledger: Ledger, prices: Mapping[str, float], consumers: Mapping[str, object]
    ) -> None:
        self.parents: list[int] = []
        self.depths: list[int] = []
        self.nests: list[tuple[int, int, Number, str | None]] = []
        self.leaves: list[Leaf] = []
        self.levies: list[Levy] = []
        self.trees: list[tuple[str, Role]] = []
        self.absent: set[tuple[str, str]] = set()
        self._ledger, self._prices, self._consumers = ledger, prices, consumers
        self._owner, self._role, self._claimant = "", Role.INPUTS, ""
        self._other_outputs: list[str] = []
        self._subsistence: list[Flow] = []
        self._taxed: list[tuple[int, Tax]] = []

    def agent(self, owner: str, trees: Mapping[Role, Flow | Nest]) -> list[Role]:
        """Add an agent's trees, and return the roles of those that hold any flow."""
        self._owner, self._subsistence, self._taxed = owner, [], []
        present = [role for role, tree in trees.items() if self._tree(role, tree)]
        if self._subsistence:
            self._tree(Role.SUBSISTENCE, Leontief(*self._subsistence))
        self._levy_taxes()
        return present

    def _tree(self, role: Role, tree: Flow | Nest) -> bool:
        self._role, self._claimant = role, f"the {role.name.lower()} of {self._owner}"
        if role is Role.OUTPUTS and self._owner in self._ledger:
            accounts = (f.account or f.commodity for f in _flows(tree) if f.quantity is None)
            self._other_outputs = [each for each in accounts if each != self._owner]
        before = len(self.leaves)
        self._nest(tree if isinstance(tree, Nest) else Leontief(tree), -1, 0, (), 1.0)
        if len(self.leaves) > before:
            self.trees.append((self._owner, role))
        return len(self.leaves) > before

    def _nest(
        self, nest: Nest, parent: int, depth: int, taxes: tuple[Tax, ...], productivity: Number
    ) -> None:
        if isinstance(nest, CES if self._role is Role.OUTPUTS else CET):
            right = "CET" if self._role is Role.OUTPUTS else "CES"
            raise ModelError(f"There is a {type(nest).__name__} in {self._claimant}: use {right}.")
        elasticity, children = nest.elasticity, nest.children
        free = [] if is_constant(elasticity, 0) else self._free(children)
        if 0 < len(free) < len(children):
            # A flow with no value has no share to substitute on, so it follows the whole nest.
            priced = Nest(elasticity, *(child for child in children if child not in free))
            elasticity, children = 0.0, (priced, *free)
        node, before = len(self.parents), len(self.leaves)
        self.parents.append(parent)
        self.depths.append(depth)
        self.nests.append((node, len(self.trees), elasticity, nest.name))
        taxes, productivity = taxes + nest.taxes, times(productivity, nest.productivity)
        for child in children:
            if isinstance(child, Flow):
                self._leaf(child, node, depth + 1, taxes, productivity)
            else:
                self._nest(child, node, depth + 1, taxes, productivity)
        if len(self.leaves) == before:
            del self.parents[-1], self.depths[-1], self.nests[-1]

    def _leaf(
        self, flow: Flow, parent: int, depth: int, taxes: tuple[Tax, ...], productivity: Number
    ) -> None:
        quantity = self._from_sam(flow) if flow.quantity is None else flow.quantity
        if type(quantity) is float and quantity == 0:
            self.absent.add((self._owner, flow.commodity))
            if flow.emissions:
                raise ModelError(f"{flow.commodity} in {self._claimant} is zero but has emissions.")
            return
        taxes += flow.taxes
        part: Number = 1.0
        if not flow._plain:
            productivity = times(productivity, flow.productivity)
            part = self._split(flow, quantity, taxes, productivity)
            if is_constant(part, 0):
                return
        for tax in taxes:
            self._taxed.append((len(self.leaves), tax))
        node, tree, price = len(self.parents), len(self.trees), flow.price
        fields = node, tree, flow.commodity, quantity, price, productivity, flow.emissions, part
        # Leaf(...) itself would take a third of the whole walk.
        self.leaves.append(tuple.__new__(Leaf, fields))
        self.parents.append(parent)
        self.depths.append(depth)

    def _split(
        self, flow: Flow, quantity: Number, taxes: tuple[Tax, ...], productivity: Number
    ) -> Number:
        """The part of a flow that belongs in this tree. Subsistence is set aside for its own."""
        if self._role is Role.SUBSISTENCE:
            return flow.subsistence
        if is_constant(flow.subsistence, 0):
            return 1.0
        if self._role is not Role.DEMAND:
            raise ModelError(f"Only a consumer has subsistence: drop it from {self._claimant}.")
        fixed = copy(flow)
        fixed.quantity, fixed.taxes, fixed.productivity = quantity, taxes, productivity
        self._subsistence.append(fixed)
        return 1 - flow.subsistence

    def _from_sam(self, flow: Flow) -> float:
        account, ledger = flow.account or flow.commodity, self._ledger
        if self._role is not Role.OUTPUTS:
            value = ledger.claim(account, self._owner, self._claimant)
        elif account == self._owner:
            value = ledger.receipts(account, self._other_outputs, self._claimant)
        else:
            value = ledger.claim(self._owner, account, self._claimant)
        if value < 0:
            raise ModelError(
                f"The SAM gives {account} a value of {value:,.6g} in {self._claimant}, and a nest "
                "cannot hold a negative flow. Move it to the opposite cell of the SAM."
            )
        return quantity_of(value, flow.commodity, self._prices)

    def _free(self, children: tuple[Flow | Nest, ...]) -> list[Flow | Nest]:
        """The children whose reference price is zero. The first test only saves calls."""
        priced = self._prices
        return [
            child
            for child in children
            if (isinstance(child, Nest) or child.price is not None or child.commodity in priced)
            and self._is_free(child)
        ]

    def _is_free(self, tree: Flow | Nest) -> bool:
        if isinstance(tree, Nest):
            return bool(tree.children) and all(map(self._is_free, tree.children))
        price = self._prices.get(tree.commodity) if tree.price is None else tree.price
        return type(price) is float and price == 0

    def _levy_taxes(self) -> None:
        from_sam = self._rates_from_sam() if self._taxed else {}
        for leaf, tax in self._taxed:
            rate = from_sam[tax.recipient, tax.name] if tax.rate is None else tax.rate
            base = tax.indexed_to if isinstance(tax, UnitTax) else self.leaves[leaf].commodity
            direct = tax.recipient in self._consumers
            name = tax.name or ("tax" if direct and tax.rate is not None else tax.recipient)
            for recipient, share in self._recipients(tax).items():
                self.levies.append(Levy(leaf, name, recipient, times(rate, share), base))

    def _recipients(self, tax: Tax) -> dict[str, float]:
        if tax.recipient in self._consumers or tax.recipient not in self._ledger:
            shares = {tax.recipient: 1.0}
        else:
            shares = self._ledger.shares(tax.recipient)
        for recipient in shares:
            require_consumer(recipient, self._consumers, f"A tax on {self._owner} has no recipient")
        return shares

    def _rates_from_sam(self) -> dict[tuple[str, str | None], Number]:
        """One rate for each tax account, over all of the agent's flows that carry it."""
        bases: dict[tuple[str, str | None], float] = defaultdict(float)
        for leaf, tax in self._taxed:
            if tax.rate is None:
                flow = self.leaves[leaf]
                base = tax.indexed_to if isinstance(tax, UnitTax) else flow.commodity
                if isinstance(flow.quantity, Expression):
                    raise ModelError(
                        f"The quantity of {flow.commodity} for {self._owner} is a formula, so the "
                        f"SAM cannot set the rate of {tax.recipient}: give the rate."
                    )
                # A flow that subsistence splits is counted once.
                if self.trees[flow.tree][1] is not Role.SUBSISTENCE or is_constant(flow.part, 1):
                    bases[tax.recipient, tax.name] += flow.quantity * self._prices.get(base, 1.0)
        rates: dict[tuple[str, str | None], Number] = {}
        for (account, name), total in bases.items():
            paid = self._ledger.claim(account, self._owner, f"the taxes of {self._owner}")
            if paid and not total:
                raise ModelError(f"{self._owner} pays {account} on flows that have no value.")
            rate = paid / total if paid else 0.0
            position = self._ledger.parameter(name or account, ("payer",), self._owner, rate)
            rates[account, name] = Reference("parameter", name or account, position)
        return rates


def quantity_of(value: float, commodity: str, prices: Mapping[str, float]) -> float:
    """A cell of the SAM in units of its commodity."""
    if value and not prices.get(commodity, 1.0):
        raise ModelError(f"{commodity} has a benchmark price of zero, so give its quantities.")
    return value / prices.get(commodity, 1.0) if value else 0.0


def require_consumer(name: str, consumers: Collection[str], context: str) -> None:
    if name not in consumers:
        raise ModelError(f"{context}. {unknown('consumer', name, consumers)}")


def _flows(tree: Flow | Nest) -> Iterator[Flow]:
    if isinstance(tree, Flow):
        yield tree
    else:
        for child in tree.children:
            yield from _flows(child)
