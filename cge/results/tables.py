"""The tables of a static equilibrium. Each is worked out when it is first read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from cge.errors import ModelError, ParameterError, unknown
from cge.model.expressions import Number
from cge.model.flattening import Role
from cge.model.labels import Floats, Integers
from cge.model.parameters import Value
from cge.model.references import state as entry
from cge.model.references import weighted
from cge.model.tape import Values
from cge.results.grouping import Grouping, coded
from cge.results.national_accounts import NationalAccounts
from cge.solvers.state import State, total
from cge.solvers.system import System

# The benchmark comes as a function, since an uncalibrated model must solve for it.
Benchmark = Callable[[], State]


@dataclass(frozen=True)
class Table:
    index: pd.Index | None
    values: Callable[[State, Benchmark], Values]
    # The entry at a position as a formula, where a closure can hold it.
    formula: Callable[[int], Number] | None = None

    def labelled(self, values: Floats) -> Value:
        return float(values[0]) if self.index is None else pd.Series(values, index=self.index)


class Catalogue:
    """Every table of one economy. The model's own names take precedence over the built-in ones."""

    def __init__(self, system: System) -> None:
        self._system, self._economy = system, system.economy
        economy, layout = self._economy, self._economy.layout
        self._made: dict[str, Table] = {}
        self._makers: dict[str, Callable[[], Table]] = {
            "activity": partial(self._named, "activity", economy.activities, layout.activities),
            "price": partial(self._named, "commodity", economy.commodities, layout.prices),
            "income": partial(self._named, "consumer", economy.consumers, layout.incomes),
            "demand": partial(self._flows, economy.leaf_sign > 0),
            "supply": partial(self._flows, economy.leaf_sign < 0),
            "tax_revenue": self._tax_revenue,
            "gdp": self._real_gdp,
            "gdp_expenditure": partial(Table, None, self._expenditure),
            "gdp_income": partial(Table, None, self._income),
            "utility": self._utility,
            "welfare": partial(self._welfare, "welfare"),
            "equivalent_variation": partial(self._welfare, "equivalent"),
            "compensating_variation": partial(self._welfare, "compensating"),
            "payment": self._payments,
        }
        if economy.intensity.any():
            self._makers["emissions"] = partial(self._flows, economy.intensity != 0, True)
        if any(economy.forest.nest_names):
            self._makers["nest_price"] = partial(self._nests, "log_indices")
            self._makers["nest_quantity"] = partial(self._nests, "log_quantities")
        for values, span in (
            (economy.parameters, layout.parameters),
            (economy.sides, layout.sides),
        ):
            for block in map(values._block, values):
                first = span.start + block.offset
                self._makers[block.name] = partial(_entries, block.index, first, len(block.base))
        for name, report in economy.reports.items():
            # Compiled now, so that a misspelt name is refused before any solve.
            read = partial(_read, system.resolver.tape(report.formulas))
            self._makers[name] = partial(Table, report.index, read, report.formulas.__getitem__)
        self.names = tuple(self._makers)
        chosen = tuple(name for name, report in economy.reports.items() if report.headline)
        self.headlines = chosen or ("welfare", "gdp", "activity", "price", *economy.sides)

    def __getitem__(self, name: str) -> Table:
        if name not in self._makers:
            raise ParameterError(unknown("table", name, self._makers))
        if name not in self._made:
            self._made[name] = self._makers[name]()
        return self._made[name]

    def target(self, name: str) -> tuple[pd.Index | None, Callable[[int], Number]]:
        table = self[name]
        if table.formula is None:
            raise ModelError(f"{name} cannot be held: state the target with model.report.")
        return table.index, table.formula

    @cached_property
    def _accounts(self) -> NationalAccounts:
        return NationalAccounts(self._system.benchmark)

    def _named(self, dimension: str, names: list[str], span: slice) -> Table:
        return _entries(pd.Index(names, name=dimension), span.start, len(names))

    def _flows(self, chosen: np.ndarray, emitted: bool = False) -> Table:
        economy, leaves = self._economy, np.flatnonzero(chosen)
        agents = economy.agents, economy.leaf_agent[leaves]
        goods = economy.commodities, economy.leaf_commodity[leaves]
        weights = economy.intensity[leaves] if emitted else np.ones(len(leaves))
        grouping = Grouping({"agent": agents, "commodity": goods})
        return _sums(grouping, economy.layout.flows.start + leaves, weights)

    def _tax_revenue(self) -> Table:
        economy, taxes = self._economy, len(self._economy.tax_leaf)
        dimensions = {
            "tax": coded(economy.tax_names),
            "payer": (economy.agents, economy.leaf_agent[economy.tax_leaf]),
            "recipient": (economy.consumers, economy.tax_recipient),
        }
        positions = economy.layout.revenues.start + np.arange(taxes)
        return _sums(Grouping(dimensions), positions, np.ones(taxes))

    def _utility(self) -> Table:
        economy, trees = self._economy, self._economy.trees[Role.DEMAND]
        grouping = Grouping({"consumer": (economy.consumers, np.arange(len(trees)))})
        return _sums(grouping, economy.layout.levels.start + trees, np.ones(len(trees)))

    def _real_gdp(self) -> Table:
        return Table(None, partial(_real_gdp, self._accounts))

    def _expenditure(self, state: State, _: Benchmark) -> Values:
        return self._accounts.expenditure(state, state)

    def _income(self, state: State, _: Benchmark) -> Values:
        return self._accounts.income(state)

    def _payments(self) -> Table:
        return Table(self._accounts.cells[0].index, partial(_payments, self._accounts))

    def _welfare(self, measure: str) -> Table:
        index = pd.Index(self._economy.consumers, name="consumer")
        return Table(index, partial(_welfare, measure))

    def _nests(self, logs: str) -> Table:
        """Indices that are 1 at the reference point. An agent's namesakes are averaged."""
        economy, forest = self._economy, self._economy.forest
        nests = np.flatnonzero([name is not None for name in forest.nest_names])
        agents = economy.agents, economy.tree_agent[forest.nest_tree[nests]]
        grouping = Grouping({"agent": agents, "nest": coded([forest.nest_names[n] for n in nests])})
        return Table(grouping.index, partial(_nest_indices, grouping, nests, logs))


class Tables(Mapping[str, Value]):
    """The catalogue's tables at one state."""

    def __init__(self, catalogue: Catalogue, state: Benchmark, benchmark: Benchmark) -> None:
        self._catalogue, self._state, self._benchmark = catalogue, state, benchmark
        self._read: dict[str, Value] = {}

    def __getitem__(self, name: str) -> Value:
        if name not in self._read:
            table = self._catalogue[name]
            self._read[name] = table.labelled(table.values(self._state(), self._benchmark))
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._catalogue.names

    def __iter__(self) -> Iterator[str]:
        return iter(self._catalogue.names)

    def __len__(self) -> int:
        return len(self._catalogue.names)

    def __reduce__(self) -> tuple[type, tuple[dict[str, Value]]]:
        # A result that travels takes its numbers along and leaves the model behind.
        return dict, (dict(self),)


def _entries(index: pd.Index | None, first: int, count: int) -> Table:
    return Table(
        index, lambda state, _: state.inputs[first : first + count], lambda at: entry(first + at)
    )


def _sums(grouping: Grouping, positions: Integers, weights: Floats) -> Table:
    return Table(
        grouping.index,
        lambda state, _: grouping(weights * state.vector[positions]),
        lambda at: weighted(positions[grouping.groups == at], weights[grouping.groups == at]),
    )


def _read(tape: Callable[[Values], Values], state: State, _: Benchmark) -> Values:
    return tape(state.vector)


def _real_gdp(accounts: NationalAccounts, state: State, benchmark: Benchmark) -> Values:
    return accounts.expenditure(state, benchmark())


def _payments(accounts: NationalAccounts, state: State, _: Benchmark) -> Values:
    return accounts.payments(state)


def _welfare(measure: str, state: State, benchmark: Benchmark) -> Values:
    """With utility u and unit cost c, the expenditure function is subsistence + c · u."""
    economy, then = state.economy, benchmark()
    demand, fixed = economy.trees[Role.DEMAND], economy.trees[Role.SUBSISTENCE]
    if measure == "welfare":
        owners = economy.tree_agent[fixed] - len(economy.activities)
        subsistence = total(owners, then.unit_values[fixed], len(demand))
        return subsistence + (state.levels * then.unit_values)[demand]
    valued = then if measure == "equivalent" else state
    return ((state.levels - then.levels) * valued.unit_values)[demand]


def _nest_indices(
    grouping: Grouping, nests: Integers, logs: str, state: State, _: Benchmark
) -> Values:
    forest = state.economy.forest
    nodes = forest.nest_node[nests]
    indices, values = np.exp(getattr(state, logs)[nodes]), state.shares.value[nodes]
    if logs == "log_quantities":
        indices = indices * state.levels[forest.nest_tree[nests]]
    return grouping(indices * values) / grouping(values)
