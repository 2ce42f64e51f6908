"""What the builder has been told, before it is compiled."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import pandas as pd

from cge.accounts.sam import SAM
from cge.model.expressions import Expression, Number, Reference
from cge.model.labels import entry_name
from cge.model.nests import Flow, Nest
from cge.model.parameters import Parameters


@dataclass(frozen=True, eq=False)
class Activity:
    inputs: Flow | Nest
    outputs: Flow | Nest
    level: float


@dataclass(frozen=True, eq=False)
class Consumer:
    demand: Flow | Nest
    endowments: tuple[Flow, ...]
    income: float | None
    may_owe: bool


@dataclass(frozen=True, eq=False)
class Transfer:
    payer: str
    recipient: str
    amount: Number | None
    indexed_to: str | None


@dataclass(frozen=True, eq=False)
class Report:
    index: pd.Index | None
    formulas: list[Number]
    headline: bool


@dataclass(eq=False)
class Declarations:
    sam: SAM | None
    calibrated: bool
    activities: dict[str, Activity] = field(default_factory=dict)
    consumers: dict[str, Consumer] = field(default_factory=dict)
    prices: dict[str, float] = field(default_factory=dict)
    factors: set[str] = field(default_factory=set)
    transfers: list[Transfer] = field(default_factory=list)
    parameters: Parameters = field(default_factory=Parameters)
    variables: Parameters = field(default_factory=lambda: Parameters("side variable"))
    constraints: dict[tuple[Hashable, ...], Expression] = field(default_factory=dict)
    reports: dict[str, Report] = field(default_factory=dict)
    numeraire: Expression | None = None

    def variable_name(self, variable: Reference) -> str:
        name, position = variable.key
        assert isinstance(name, str) and isinstance(position, int)
        return entry_name(name, self.variables._block(name).index, position)
