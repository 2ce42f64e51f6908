"""The scenario file that `cge init` writes. A user's text enters it through `repr` alone."""

import os
import textwrap
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cge.accounts.balancing import balance
from cge.accounts.checking import Findings
from cge.accounts.roles.inference import Inference
from cge.accounts.roles.names import ROLES
from cge.accounts.sam import SAM
from cge.errors import CGEError, CGEWarning, DataError
from cge.templates.standard.model import StandardModel, standard_model

_WIDTH = 100
# Of all payments: more than rounding explains.
_LARGE_GAPS = 0.005
# In log odds an account: how much better the transpose must fit to be worth a doubt.
_BETTER_FIT = 1.0
_SPECIFIC = ("capital",)

_HEAD = '''"""A tax reform in the standard model.

Edit this file, then: cge run FILE --out results
"""

from pathlib import Path

import cge
'''
_MODEL = """
model = cge.standard_model(
    sam,
    roles,
    # Assumed values. Each takes one number, or a dict by account.
    elasticities={"import_elasticity": 2, "export_elasticity": 2, "value_added_elasticity": 0.8},
    # The short run: capital stays in its activity. With [] it moves freely.
    specific_factors=["capital"],
)

# print(model.parameters) lists what a scenario can set."""


class Starter:
    """The file's `text`, with the `roles` in it and the `doubts` and `problem` to tell the user."""

    def __init__(self, sam: SAM, file: Path, out: Path, options: Mapping[str, Any]) -> None:
        self.doubts: list[str] = []
        self.balancing = ""
        lines = [_HEAD, _reading(file, out, options)]
        if not Findings(sam).balanced:
            sam = self._balanced(sam)
            lines += [
                *_comment(f"The SAM does not balance as saved. {self.balancing}"),
                "# cge.balance also takes cells to keep fixed, and known totals.",
                "sam = cge.balance(sam).sam",
            ]
        inference = Inference(sam)
        self.roles = inference.roles
        if Inference(sam.transpose()).fit > inference.fit + _BETTER_FIT:
            self.doubts.append(
                "The flows make more sense with rows and columns exchanged. If the rows pay the "
                "columns, run cge init again with --transpose."
            )
        self.doubts += [f"{account!r} {doubt}" for account, doubt in inference.doubts.items()]
        self.problem, model = "", None
        try:
            model = standard_model(sam, self.roles, specific_factors=_SPECIFIC)
            model.check()
        except CGEError as error:
            self.problem = str(error)
            lines += ["", *_comment(f"EDIT THE ROLES. As they stand: {self.problem}")]
        lines += ["", *_roles(self.roles, self.doubts), _MODEL, *_scenarios(model)]
        self.text = "\n".join(lines) + "\n"

    def _balanced(self, sam: SAM) -> SAM:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CGEWarning)
            done = balance(sam)
        self.balancing = done.summary()
        if (share := sam.gaps()["gap"].abs().sum() / abs(sam.values).sum()) > _LARGE_GAPS:
            self.doubts.append(
                f"The gaps come to {share:.1%} of all payments, which is more than rounding. "
                "Look at them with cge sam check before you trust the balanced SAM."
            )
        return done.sam


def _reading(file: Path, out: Path, options: Mapping[str, Any]) -> str:
    """A SAM beside the model is found from the model's folder, so that the two can move."""
    source, folder = file.expanduser().resolve(), out.expanduser().resolve().parent
    if not source.is_file():
        raise DataError(f"{file} is not a file that the model could read again. Save it first.")
    place = f"Path({source.as_posix()!r})"
    if source.is_relative_to(folder.parent) and folder.parent != folder.parent.parent:
        relative = Path(os.path.relpath(source, folder)).as_posix()
        place = f"Path(__file__).resolve().parent / {relative!r}"
    arguments = "".join(f", {name}={value!r}" for name, value in options.items() if value)
    return f"sam = cge.read_sam({place}{arguments})"


def _roles(roles: Mapping[str, list[str]], doubts: list[str]) -> list[str]:
    unused = ", ".join(role for role in ROLES if role not in roles)
    lines = _comment(f"Inferred from the flows and the labels. The other roles are {unused}.")
    for doubt in doubts:
        lines += _comment(f"CHECK: {doubt}")
    lines.append("roles = {")
    for role, accounts in roles.items():
        line = f'    "{role}": {accounts!r},'
        lines += [line] if len(line) <= _WIDTH else [f'    "{role}": [', *_rows(accounts), "    ],"]
    return [*lines, "}"]


def _rows(accounts: Iterable[str]) -> list[str]:
    rows = [" " * 7]
    for item in (f" {account!r}," for account in accounts):
        if len(rows[-1] + item) > _WIDTH and rows[-1].strip():
            rows.append(" " * 7)
        rows[-1] += item
    return rows


def _scenarios(model: StandardModel | None) -> list[str]:
    """A change of a tax that the country has, alone and with the budget held."""
    given: Mapping[str, Any] = model.parameters if model else {}
    if "import_tax" in given and (given["import_tax"] > 0).any():
        name, shock = "no import taxes", "import_tax=0"
        if model and _tariffs_fund_investment(model):
            name, shock = "import taxes down a tenth", "import_tax=cge.Times(0.9)"
    elif "sales_tax" in given and (given["sales_tax"] > 0).any():
        name, shock = "sales taxes up a tenth", "sales_tax=cge.Times(1.1)"
    else:
        name, shock = "2% sales tax", "sales_tax=0.02"
    lines = [f'reform = cge.Scenario("{name}", {shock})']
    if not model or "government" not in model.roles:
        return [*lines, "scenarios = [reform]"]
    target, freed = "government_consumption", "consumption"
    if "investment" in model.roles:
        target, freed = "government_savings", "savings, and so investment,"
    elif "government_demand" in given:
        return [*lines, "scenarios = [reform]"]
    return [
        *lines,
        *_comment(
            f"Government {freed} will take up the change in revenue. In the second scenario a "
            "surtax on household incomes does, which is the fair test of welfare."
        ),
        f'neutral = reform.hold("{target}", free="income_surtax")',
        f'scenarios = [reform, neutral.named("{name}, revenue neutral")]',
    ]


def _tariffs_fund_investment(model: StandardModel) -> bool:
    """Whether their loss could leave nothing to invest."""
    if "investment" not in model.roles:
        return False
    benchmark = model.solve(solver="newton")
    tariffs = benchmark.level("tax_revenue", tax=model.roles["import_tax"]).sum()
    return bool(tariffs > benchmark.level("investment") / 2)


def _comment(text: str) -> list[str]:
    """No character of the text can end the comment."""
    plain = "".join(c if c.isprintable() else " " for c in text)
    return textwrap.wrap(plain, _WIDTH, initial_indent="# ", subsequent_indent="#   ")
