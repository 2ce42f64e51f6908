"""Declaring an economy: its activities, consumers, parameters and side constraints."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from cge.accounts.sam import SAM, require_sam
from cge.errors import ModelError
from cge.model.compiler import compile_economy
from cge.model.declarations import Activity, Consumer, Declarations, Report, Transfer
from cge.model.economy import Economy
from cge.model.expressions import Condition, Expression, Indexed, Number, Reference, as_number
from cge.model.labels import make_index
from cge.model.nests import Flow, Tree, as_tree, require_name
from cge.model.parameters import Block, Parameters, ValueLike


class Builder:
    """The declaring half of `Model`. Declarations may come in any order."""

    def __init__(self, sam: SAM | None = None, *, calibrated: bool = True) -> None:
        if sam is not None:
            require_sam(sam, "Model")
            sam.check()
        self._declared = Declarations(sam, calibrated)
        self._compiled: Economy | None = None

    @property
    def parameters(self) -> Parameters:
        """What a scenario may set, with the tax rates and endowments that came from the SAM."""
        return self._economy.parameters

    def parameter(
        self,
        name: str,
        value: ValueLike,
        *,
        by: str | Iterable[str] | None = None,
        lower: float = -math.inf,
        upper: float = math.inf,
        description: str = "",
    ) -> Any:
        """Declare a value that scenarios may set, and return it for use in formulas.

        A dict or Series gives one entry for each label, and `by` names the labels' dimensions.
        """
        block = self._editing().parameters._add(
            self._new_table(name), value, by=by, lower=lower, upper=upper, description=description
        )
        return _entries("parameter", block)

    def commodity(self, name: str, *, price: float = 1.0, factor: bool = False) -> None:
        """Describe a commodity. Most need no declaration.

        `price` is its benchmark price, such as 0 for a permit. `factor` makes GDP count its
        endowments as income although some activity also supplies it.
        """
        self._declared.factors.discard(name)
        self._declared.factors.update([name] if factor else [])
        self._editing().prices[require_name(name, "A commodity")] = _level(price, name)

    def activity(
        self, name: str, *, inputs: Tree, outputs: Tree | None = None, level: float = 1.0
    ) -> None:
        """Declare a constant-returns activity, which runs while it breaks even.

        With a SAM, an output named after the activity, which is the default, is whatever the
        account receives beyond its other outputs. `level` is 0 if it is idle in the benchmark.
        """
        self._editing().activities[self._new_agent(name)] = Activity(
            as_tree(inputs), as_tree(name if outputs is None else outputs), _level(level, name)
        )

    def consumer(
        self,
        name: str,
        *,
        demand: Tree,
        endowments: Mapping[Any, Any] | Iterable[str | Flow] = (),
        income: float | None = None,
        may_owe: bool = False,
    ) -> None:
        """Declare an agent that spends the value of its endowments, taxes and transfers.

        `endowments` maps commodities to quantities, which may be negative or formulas. A list
        of names takes them from the SAM, as entries of the parameter `endowment`. `income` is
        a starting value for a model that is not calibrated. With `may_owe`, income and demand
        may be negative, as for the owner of a firm that makes losses.
        """
        if isinstance(endowments, Mapping | pd.Series):
            endowments = [Flow(str(key), value) for key, value in endowments.items()]
        owned = [as_tree(e) for e in ([endowments] if isinstance(endowments, str) else endowments)]
        flows = tuple(each for each in owned if isinstance(each, Flow) and not each.taxes)
        if len(flows) < len(owned):
            raise ModelError(
                f"The endowments of {name} must be names or untaxed flows: tax their buyers."
            )
        self._editing().consumers[self._new_agent(name)] = Consumer(
            as_tree(demand), flows, None if income is None else float(income), may_owe
        )

    def transfer(
        self,
        payer: str,
        recipient: str,
        amount: Number | None = None,
        *,
        indexed_to: str | None = None,
    ) -> None:
        """Move income between consumers.

        `amount` is in units of the commodity `indexed_to`, or else a formula for a sum of money.
        With no amount the SAM's cell is used, times the parameter `transfer`; unless it is
        indexed, it then moves in proportion to the payer's income.
        """
        amount = None if amount is None else as_number(amount, "A transfer")
        if isinstance(amount, float) and amount and indexed_to is None:
            raise ModelError(
                f"The transfer from {payer} to {recipient} is a fixed sum of money, so results "
                "would depend on the numeraire. Name a commodity in indexed_to."
            )
        self._editing().transfers.append(Transfer(payer, recipient, amount, indexed_to))

    def variable(
        self,
        name: str,
        value: ValueLike = 0.0,
        *,
        by: str | Iterable[str] | None = None,
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> Any:
        """Declare a side variable at its benchmark value. Each entry needs a `constraint`."""
        block = self._editing().variables._add(
            self._new_table(name), value, by=by, lower=lower, upper=upper
        )
        return _entries("variable", block)

    def constraint(self, variable: Expression, condition: Condition) -> None:
        """Pair a side variable with the condition that determines it.

        The condition holds with equality while the variable is inside its bounds. It may be
        slack at the lower bound and violated at the upper one; `a == b` is read as `a >= b`.
        """
        if not isinstance(variable, Reference) or variable.kind != "variable":
            raise ModelError("A constraint starts with one entry of a model.variable(...).")
        name = self._declared.variable_name(variable)
        if not isinstance(condition, Condition):
            raise ModelError(f"The constraint of {name} must compare formulas with >=, <= or ==.")
        if variable.key in self._declared.constraints:
            raise ModelError(f"{name} has two constraints: declare a variable for each.")
        self._editing().constraints[variable.key] = condition.slack

    def report(
        self,
        name: str,
        formulas: Number | Mapping[Any, Number],
        *,
        by: str | Iterable[str] | None = None,
        headline: bool = False,
    ) -> None:
        """Add a table to every result; `Scenario.hold` can also target it.

        Headline tables replace the usual ones in summaries and comparisons.
        """
        index, entries = None, [formulas]
        if isinstance(formulas, Mapping):
            index, entries = make_index(formulas, by), list(formulas.values())
        numbers = [as_number(each, f"An entry of {name}") for each in entries]
        if name in self._declared.reports or name in self._declared.variables:
            raise ModelError(f"The name {name!r} is declared twice: rename one.")
        self._editing().reports[require_name(name, "A report")] = Report(index, numbers, headline)

    def numeraire(self, *, price: str | None = None, income: str | None = None) -> None:
        """Hold one price or one income at its benchmark value: by default the largest income."""
        if (price is None) == (income is None):
            raise ModelError(
                "Fix one price or one income as the numeraire: with both, the accounts cannot "
                "balance."
            )
        self._editing().numeraire = self.income(str(income)) if income else self.price(str(price))

    def price(self, commodity: str) -> Expression:
        """A market price, before the buyer's taxes."""
        return Reference("price", commodity)

    def level(self, activity: str) -> Expression:
        """An activity's level: 1 at the quantities that were declared."""
        return Reference("activity", activity)

    def income(self, consumer: str) -> Expression:
        """What a consumer has to spend, after transfers."""
        return Reference("income", consumer)

    def demand(self, agent: str, commodity: str, *, per_unit: bool = False) -> Expression:
        """The quantity that an activity or consumer buys, in all or per unit of activity."""
        return Reference("demand", agent, commodity, per_unit)

    def supply(self, activity: str, commodity: str, *, per_unit: bool = False) -> Expression:
        """The quantity that an activity sells, in all or per unit of activity."""
        return Reference("supply", activity, commodity, per_unit)

    def tax_revenue(
        self, tax: str | None = None, *, recipient: str | None = None, payer: str | None = None
    ) -> Expression:
        """The revenue of all taxes, or of those with this name, recipient and payer."""
        return Reference("tax_revenue", tax, recipient, payer)

    def emissions(self, agent: str | None = None) -> Expression:
        """The emissions of all flows, or of one activity or consumer."""
        return Reference("emissions", agent)

    def utility(self, consumer: str) -> Expression:
        """Units of the demand tree that a consumer buys: 1 at the declared quantities."""
        return Reference("utility", consumer)

    def cost_of_living(self, consumer: str) -> Expression:
        """The price index of a consumer's demand tree, beyond subsistence: 1 in the benchmark."""
        return Reference("cost_of_living", consumer)

    @property
    def _economy(self) -> Economy:
        if self._compiled is None:
            self._compiled = compile_economy(self._declared)
        return self._compiled

    def _editing(self) -> Declarations:
        self._compiled = None
        return self._declared

    def _new_agent(self, name: str) -> str:
        require_name(name, "An activity or consumer")
        if name in self._declared.activities or name in self._declared.consumers:
            raise ModelError(f"{name!r} is declared twice: rename one, or merge the two.")
        return name

    def _new_table(self, name: str) -> str:
        require_name(name, "A parameter or variable")
        declared = self._declared
        if name in ("price", "activity", "income"):
            raise ModelError(f"The name {name!r} belongs to the model's own variables: rename it.")
        if name in declared.parameters or name in declared.variables or name in declared.reports:
            raise ModelError(f"The name {name!r} is declared twice: rename one.")
        return name


def _entries(kind: str, block: Block) -> Expression | Indexed:
    if block.index is None:
        return Reference(kind, block.name, 0)
    return Indexed(kind, block.name, block.index)


def _level(value: float, name: str) -> float:
    level = float(as_number(value, f"The benchmark value of {name}"))
    if not 0 <= level < math.inf:
        raise ModelError(f"The benchmark value of {name} is {level:g}: it must be zero or more.")
    return level
