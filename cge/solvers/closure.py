"""Which values are given and which are solved for, and the condition paired with each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from cge.errors import ModelError, ParameterError, listing, unknown
from cge.model.expressions import Number, Reference
from cge.model.labels import Floats, Integers, apply_shock, entry_name, select
from cge.model.references import weighted
from cge.model.scenario import Hold, Scenario, Shock
from cge.model.tape import Tape
from cge.solvers.system import System

# For a table's name: its labels, and the formula of the entry at a position.
Targets = Callable[[str], tuple[pd.Index | None, Callable[[int], Number]]]


@dataclass(frozen=True, eq=False)
class Closure:
    """`unknowns[i]`, a position among variables and parameters, is paired with `rows[i]`.

    Conditions are in the variables' order, and then one for each held target.
    """

    unknowns: Integers
    rows: Integers
    numeraire: int
    # The side constraints and then the held targets.
    conditions: Tape
    condition_sizes: Floats
    held: tuple[Number, ...]
    held_names: tuple[str, ...]

    @property
    def key(self) -> tuple[bytes, bytes, tuple[str, ...]]:
        return self.unknowns.tobytes(), self.rows.tobytes(), self.held_names


@dataclass(frozen=True, eq=False)
class Goal:
    """A scenario in numbers. `inputs` holds what is given; `levels`, what is held."""

    closure: Closure
    inputs: Floats
    levels: Floats


def make_goal(
    system: System, scenario: Scenario, targets: Targets, benchmark: Callable[[], Floats]
) -> Goal:
    """`benchmark` gives the state vector that held targets are relative to."""
    economy = system.economy
    inputs = system.benchmark.inputs.copy()
    inputs[economy.layout.parameters] = economy.parameters._vector(scenario)
    numeraire, fixed = _fix(system, scenario, inputs)
    rows = np.delete(np.arange(economy.size), [numeraire, *fixed])
    sizes = system.constraint_sizes
    closure = Closure(rows, rows, numeraire, system.constraints, sizes, (), ())
    levels = np.empty(0)
    for swap in scenario._held:
        base = system.benchmark.vector if isinstance(swap.at, float) else benchmark()
        formulas, names, values, free = _swap(system, swap, targets, base)
        closure = _holding(system, closure, formulas, names, free)
        levels = np.concatenate([levels, values])
    system.shares(inputs)
    system.require_sensible_taxes(inputs)
    return Goal(closure, inputs, levels)


def with_total_income(system: System, goal: Goal, start: Floats) -> Goal:
    """The same goal with the sum of incomes as numeraire, which cannot fall to zero."""
    closure, span = goal.closure, system.economy.layout.incomes
    incomes = np.arange(span.start, span.stop)
    largest = incomes[np.argmax(start[span])]
    kept = np.append(closure.rows, closure.numeraire) != largest
    opened = replace(
        closure,
        unknowns=np.append(closure.unknowns, closure.numeraire)[kept],
        rows=np.append(closure.rows, closure.numeraire)[kept],
        numeraire=int(largest),
    )
    closure = _holding(system, opened, [weighted(incomes)], ["total income"], largest[None])
    return Goal(closure, goal.inputs, np.append(goal.levels, start[span].sum()))


def _fix(system: System, scenario: Scenario, inputs: Floats) -> tuple[int, list[int]]:
    """Write fixed values into `inputs`. Return the numeraire and the fixed side variables."""
    economy, layout = system.economy, system.economy.layout
    nominal: dict[int, None] = {}
    fixed: list[int] = []
    own = {
        "price": (layout.prices, economy.commodities),
        "income": (layout.incomes, economy.consumers),
    }
    for name, shock in scenario._fixed:
        if name in own:
            span, labels = own[name]
            touched = apply_shock(name, pd.Index(labels), inputs[span], shock)
            nominal |= dict.fromkeys((span.start + touched).tolist())
        elif name in economy.sides:
            block = economy.sides._block(name)
            values = inputs[layout.sides][block.span]
            touched = apply_shock(name, block.index, values, shock)
            fixed += (layout.sides.start + block.offset + touched).tolist()
        else:
            known = ["price", "income", *economy.sides]
            raise ParameterError(f"Cannot fix it. {unknown('side variable', name, known)}")
    if len(nominal) > 1:
        raise ModelError(
            f"The scenario fixes {listing(map(economy.variable_name, nominal))}, so the accounts "
            "cannot balance. Fix one as the numeraire; to pin another, hold it and free a "
            "parameter, or ration it with a side variable."
        )
    numeraire = next(iter(nominal)) if nominal else _declared_numeraire(system)
    if not inputs[numeraire] > 0:
        raise ModelError(
            f"The numeraire, {economy.variable_name(numeraire)}, is {inputs[numeraire]:g}: "
            "choose one that is positive."
        )
    return numeraire, fixed


def _declared_numeraire(system: System) -> int:
    declared, incomes = system.economy.numeraire, system.economy.layout.incomes
    if isinstance(declared, Reference):
        return cast(int, system.resolver(declared))
    return incomes.start + int(np.argmax(system.benchmark.inputs[incomes]))


def _swap(
    system: System, swap: Hold, targets: Targets, benchmark: Floats
) -> tuple[list[Number], list[str], Floats, Integers]:
    economy, labels, used = system.economy, dict(swap.labels), set[str]()
    formulas: list[Number] = []
    names, levels, free = [], [], []
    for table in swap.targets:
        index, formula = targets(table)
        positions = _narrow(table, index, labels, used)
        entries = [formula(int(position)) for position in positions]
        values = np.zeros(1 if index is None else len(index))
        values[positions] = system.resolver.tape(entries)(benchmark)
        _set_levels(table, index, values, swap.at, positions)
        formulas += entries
        names += [entry_name(table, index, position) for position in positions]
        levels += values[positions].tolist()
    for name in swap.free:
        block = economy.parameters._block(name)
        free += (block.offset + _narrow(name, block.index, labels, used)).tolist()
    for dimension in labels.keys() - used:
        raise ParameterError(
            f"hold(): neither {listing(swap.targets)} nor {listing(swap.free)} has a dimension "
            f"{dimension!r}."
        )
    if len(names) != len(free):
        freed = listing(economy.parameters._entry_name(position) for position in free)
        raise ModelError(
            f"The closure is not square: it holds {len(names)} ({listing(names)}) and frees "
            f"{len(free)} ({freed}). Narrow them by label, or free one parameter that scales "
            "several."
        )
    first = economy.layout.parameters.start
    return formulas, names, np.array(levels), first + np.array(free, dtype=np.intp)


def _set_levels(
    table: str, index: pd.Index | None, values: Floats, at: Shock, positions: Integers
) -> None:
    apply_shock(table, index, values, at, positions)
    for position in positions[~np.isfinite(values[positions])]:
        raise ModelError(f"{entry_name(table, index, position)} has no benchmark value: give `at`.")


def _narrow(
    name: str, index: pd.Index | None, labels: Mapping[str, Any], used: set[str]
) -> Integers:
    own = {key: label for key, label in labels.items() if index is not None and key in index.names}
    used.update(own)
    return select(name, index, own)


def _holding(
    system: System, closure: Closure, formulas: list[Number], names: list[str], free: Integers
) -> Closure:
    economy = system.economy
    for name in set(names) & set(closure.held_names):
        raise ModelError(f"The closure holds {name} twice: drop one.")
    for position in np.intersect1d(free, closure.unknowns):
        entry = economy.parameters._entry_name(position - economy.size)
        raise ModelError(f"The closure frees {entry} twice: free another parameter.")
    held = (*closure.held, *formulas)
    conditions = system.resolver.tape([*economy.constraints, *held])
    rows = economy.size + len(closure.held) + np.arange(len(formulas))
    return Closure(
        np.concatenate([closure.unknowns, free]),
        np.concatenate([closure.rows, rows]),
        closure.numeraire,
        conditions,
        system.formula_sizes(conditions),
        held,
        (*closure.held_names, *names),
    )
