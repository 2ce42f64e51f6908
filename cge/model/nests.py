"""The parts of a technology or of preferences: flows, their taxes, and the nests above them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

from cge.errors import ModelError
from cge.model.expressions import Number, as_number


@dataclass(frozen=True, eq=False)
class Tax:
    """An ad valorem tax on the market price, paid to `recipient`; a subsidy when negative.

    The recipient is a consumer, or a tax account of the SAM whose column says who gets the
    revenue. With no rate, the SAM's cell sets it, and it becomes a parameter by payer that is
    called `name`, or else after the recipient. `name` also labels the revenue in results.
    """

    recipient: str
    rate: Number | None = None
    _: KW_ONLY
    name: str | None = None

    def __post_init__(self) -> None:
        require_name(self.recipient, "The recipient of a tax")
        if self.rate is not None:
            object.__setattr__(self, "rate", as_number(self.rate, "A tax rate"))


@dataclass(frozen=True, eq=False)
class UnitTax(Tax):
    """A tax of `rate` units of the commodity `indexed_to` on each unit of a flow.

    The indexing keeps real results independent of the numeraire.
    """

    _: KW_ONLY
    indexed_to: str


Taxes: TypeAlias = "Tax | Iterable[Tax]"
_NONE, _ZERO, _ONE = (), 0.0, 1.0


class Flow:
    """A leaf: one commodity that is bought or sold.

    quantity      in the benchmark. By default the SAM's cell for `account`, which is by default
                  the commodity's own name.
    price         the reference price, gross of taxes for a purchase and net for a sale. By
                  default the one that the benchmark implies.
    productivity  2 halves the input needed for the same service, or doubles an output.
    subsistence   the share of a consumer's quantity that is bought whatever the prices and
                  income (Stone-Geary).
    emissions     of the benchmark quantity; they move in proportion to the flow.
    """

    __slots__ = (
        "_plain",
        "account",
        "commodity",
        "emissions",
        "price",
        "productivity",
        "quantity",
        "subsistence",
        "taxes",
    )

    def __init__(
        self,
        commodity: str,
        quantity: Number | None = None,
        *,
        price: Number | None = None,
        taxes: Taxes = _NONE,
        account: str | None = None,
        productivity: Number = _ONE,
        subsistence: Number = _ZERO,
        emissions: float = _ZERO,
    ) -> None:
        # Models have millions of flows, so the usual arguments skip the calls that check them.
        self.commodity = commodity if type(commodity) is str else require_name(commodity, "A flow")
        self.quantity, self.price, self.account = quantity, price, account
        if type(quantity) is not float and quantity is not None:
            self.quantity = as_number(quantity, "A flow's quantity")
        if price is not None:
            self.price = as_number(price, "A reference price")
        self.taxes = () if taxes is _NONE else _taxes(taxes)
        self.productivity, self.subsistence, self.emissions = productivity, subsistence, emissions
        self._plain = productivity is _ONE and subsistence is _ZERO and emissions is _ZERO
        if not self._plain:
            self.productivity = as_number(productivity, "Productivity")
            self.subsistence = as_number(subsistence, "A subsistence share")
            self.emissions = float(as_number(emissions, "Emissions"))

    def __repr__(self) -> str:
        quantity = "" if self.quantity is None else f", {self.quantity!r}"
        return f"Flow({self.commodity!r}{quantity})"


class Nest:
    """Flows and nests under one elasticity.

    `taxes` and `productivity` apply to every flow beneath. A nest with a `name` appears in the
    result tables "nest_price" and "nest_quantity".
    """

    __slots__ = ("children", "elasticity", "name", "productivity", "taxes")

    def __init__(
        self,
        elasticity: Number,
        /,
        *children: Tree,
        name: str | None = None,
        taxes: Taxes = (),
        productivity: Number = 1.0,
    ) -> None:
        self.elasticity = as_number(elasticity, f"The first argument of {type(self).__name__}")
        self.children = tuple(c if type(c) is Flow else as_tree(c) for c in children)
        self.name = name
        self.taxes = _taxes(taxes)
        self.productivity = as_number(productivity, "Productivity")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, (self.elasticity, *self.children)))})"


class CES(Nest):
    """Inputs or demands with a constant elasticity of substitution: `CES(0.7, "labour", ...)`."""

    __slots__ = ()


class CET(Nest):
    """Outputs with a constant elasticity of transformation: `CET(4, "home", "exports")`."""

    __slots__ = ()


class Leontief(Nest):
    """Inputs, demands or outputs in fixed proportions."""

    __slots__ = ()

    def __init__(
        self,
        *children: Tree,
        name: str | None = None,
        taxes: Taxes = (),
        productivity: Number = 1.0,
    ) -> None:
        super().__init__(0.0, *children, name=name, taxes=taxes, productivity=productivity)


class Armington(CES):
    """A home variety against imports, which substitute for each other at `between_imports`.

    That elasticity is by default twice the first.
    """

    __slots__ = ()

    def __init__(
        self,
        elasticity: Number,
        home: Tree,
        /,
        *imports: Tree,
        between_imports: Number | None = None,
        name: str | None = None,
        taxes: Taxes = (),
        productivity: Number = 1.0,
    ) -> None:
        elasticity = as_number(elasticity, "The first argument of Armington")
        foreign = CES(2 * elasticity if between_imports is None else between_imports, *imports)
        super().__init__(
            elasticity, home, foreign, name=name, taxes=taxes, productivity=productivity
        )


Tree: TypeAlias = str | Flow | Nest


def as_tree(tree: object) -> Flow | Nest:
    """A name stands for the flow of that commodity."""
    if isinstance(tree, (Flow, Nest)):
        return tree
    if isinstance(tree, str):
        return Flow(tree)
    remedy = "Unpack a list with a star: CES(0.5, *goods)." if isinstance(tree, Iterable) else ""
    raise ModelError(f"Expected a name, a Flow or a nest, not {tree!r}. {remedy}".strip())


def require_name(name: object, role: str) -> str:
    if not isinstance(name, str) or not name:
        raise ModelError(f"{role} must be a name, not {name!r}.")
    return name


def _taxes(taxes: Taxes) -> tuple[Tax, ...]:
    if taxes == ():
        return ()
    several = tuple(taxes) if isinstance(taxes, Iterable) else (taxes,)
    if not all(isinstance(tax, Tax) for tax in several):
        raise ModelError(f"taxes takes Tax(recipient, rate), or a list of them, not {taxes!r}.")
    return several
