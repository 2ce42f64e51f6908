"""Solve an economy given as JSON, and compare with its published solution.

    python validation/published_economies.py CASE.json [...] --solver ipopt|newton [--json]

docs/validation.md describes the file. Only the public API is used, and only the solver named.
"""

import argparse
import ast
import json
import math
import operator
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import cge

Json = Mapping[str, Any]
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")


class Economy:
    """One file as a `cge.Model`."""

    def __init__(self, case: Json) -> None:
        self.case, self.model = case, cge.Model(calibrated=False)
        model, start = self.model, case.get("start", {})
        self.auxiliaries = case.get("auxiliaries", {})
        # Labels of one parameter and one variable, so that no name in the file can clash.
        self.names = dict(model.parameter("given", case.get("parameters", {})))
        self.names |= {name: model.price(name) for name in case["commodities"]}
        self.names |= {name: model.level(name) for name in case.get("sectors", {})}
        self.names |= {name: model.income(name) for name in case["consumers"]}
        for name, auxiliary in self.auxiliaries.items():
            lower = -math.inf if auxiliary.get("lower", 0) is None else auxiliary.get("lower", 0)
            value = max(start.get(name, 0.0), lower)
            self.names[name] = model.variable(f"auxiliary {name}", value, lower=lower)
        for name in start.keys() & set(case["commodities"]):
            model.commodity(name, price=start[name])
        for name, sector in case.get("sectors", {}).items():
            inputs, outputs = self.tree(sector["inputs"]), self.tree(sector["outputs"], cge.CET)
            model.activity(name, inputs=inputs, outputs=outputs, level=start.get(name, 1.0))
        for name, consumer in case["consumers"].items():
            owned = [
                cge.Flow(each["commodity"], self.scaled(each, "quantity"))
                for each in consumer.get("endowments", [])
            ]
            demand = self.tree(consumer["demand"])
            income = start.get(name)
            model.consumer(name, demand=demand, endowments=owned, income=income, may_owe=True)
        for name, auxiliary in self.auxiliaries.items():
            model.constraint(self.names[name], self.formula(auxiliary["constraint"]) >= 0)
        reports = (e.get("expected", {}).get("report", {}) for e in case["experiments"])
        model.report("report", {text: self.formula(text) for each in reports for text in each})

    def solve(self, solver: Any) -> Iterator[tuple[Json, cge.Result]]:
        solved: dict[str, cge.Result] = {}
        for experiment in self.case["experiments"]:
            numeraire = experiment.get("numeraire") or self.case["numeraire"]
            kind = "income" if numeraire["variable"] in self.case["consumers"] else "price"
            fixed = {
                f"auxiliary {name}": value for name, value in experiment.get("fix", {}).items()
            }
            fixed[kind] = {numeraire["variable"]: numeraire["value"]}
            scenario = cge.Scenario(experiment["id"], given=experiment.get("set", {})).fix(**fixed)
            start = solved[experiment["start_from"]] if experiment.get("start_from") else None
            solved[experiment["id"]] = self.model.solve(scenario, solver=solver, start=start)
            yield experiment, solved[experiment["id"]]

    def variables(self, result: cge.Result) -> dict[str, float]:
        # A sector or commodity with no flow at all is absent from the model.
        values = dict.fromkeys([*self.case.get("sectors", {}), *self.case["commodities"]], 0.0)
        for table in ("activity", "price", "income"):
            values |= result.level(table).to_dict()
        return values | {name: result.level(f"auxiliary {name}") for name in self.auxiliaries}

    def tree(self, node: Json, nest: Any = cge.CES) -> Any:
        if "children" in node:
            children = (self.tree(child, nest) for child in node["children"])
            return nest(self.formula(node["elasticity"]), *children)
        taxes = [cge.Tax(tax["agent"], self.scaled(tax, "rate")) for tax in node.get("taxes", [])]
        quantity, price = self.formula(node["quantity"]), self.formula(node.get("price", 1.0))
        return cge.Flow(node["commodity"], quantity, price=price, taxes=taxes)

    def scaled(self, entry: Json, key: str) -> Any:
        value = self.formula(entry[key])
        return value * self.formula(entry["scaled_by"]) if entry.get("scaled_by") else value

    def formula(self, text: str | float) -> Any:
        """Algebra as the model's own formula. The text is parsed and never run."""
        if not isinstance(text, str):
            return float(text)
        # The prefix lets a name such as `lambda` or `in` through Python's parser.
        marked = NAME.sub(lambda name: f"_{name[0]}", " ".join(text.split()))
        try:
            return self.translate(ast.parse(marked, mode="eval").body)
        except (SyntaxError, ValueError, TypeError, ArithmeticError) as error:
            raise cge.DataError(f"Cannot read the formula {text!r}: {error}") from None

    def translate(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() as number):
                return float(number)
            case ast.Name(name) if name[1:] in self.names:
                return self.names[name[1:]]
            case ast.Name(name):
                raise ValueError(f"{name[1:]} is no parameter or variable")
            case ast.UnaryOp(sign, operand) if type(sign) in OPERATORS:
                return OPERATORS[type(sign)](self.translate(operand))
            case ast.BinOp(left, sign, right) if type(sign) in OPERATORS:
                return OPERATORS[type(sign)](self.translate(left), self.translate(right))
            case ast.Call(ast.Name("_unit_output"), [ast.Name(agent), ast.Name(good)]):
                return self.model.supply(agent[1:], good[1:], per_unit=True)
            case ast.Call(ast.Name("_unit_input" | "_demand" as f), [ast.Name(a), ast.Name(good)]):
                return self.model.demand(a[1:], good[1:], per_unit=f == "_unit_input")
        raise ValueError("only numbers, names, brackets and + - * / ** are allowed")


def compare(economy: Economy, experiment: Json, result: cge.Result) -> tuple[int, list[str]]:
    """How many published values there are, and a line for each one that is missed."""
    found = economy.variables(result) | result.level("report").to_dict()
    wanted = {k: v for group in experiment.get("expected", {}).values() for k, v in group.items()}
    misses = []
    for key, value in wanted.items():
        tolerance = experiment.get("tolerance_for", {}).get(key) or experiment["tolerance"]
        allowed = tolerance.get("abs", 0) + tolerance.get("rel", 0) * abs(value)
        if not abs(found[key] - value) <= allowed:
            misses.append(f"  {key}: {found[key]:.10g}, published {value:.10g}")
    return len(wanted), misses


def run(path: Path, solver: str, as_json: bool) -> bool:
    economy, matched = Economy(json.loads(path.read_text(encoding="utf-8"))), True
    if as_json:
        values = {each["id"]: economy.variables(result) for each, result in economy.solve(solver)}
        print(json.dumps(values, indent=1))
        return True
    for experiment, result in economy.solve(solver):
        count, misses = compare(economy, experiment, result)
        print(
            f"{path.stem} {experiment['id']}: {count - len(misses)} of {count} values match, "
            f"by {result.solver}, residual {result.max_residual:.0e}",
            *misses,
            sep="\n",
        )
        matched &= not misses
    return matched


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("cases", nargs="+", type=Path, metavar="CASE.json")
    parser.add_argument("--solver", choices=["ipopt", "newton"], default="ipopt")
    parser.add_argument("--json", action="store_true", help="print the values, without comparing")
    options, status = parser.parse_args(arguments), 0
    if options.json and len(options.cases) > 1:
        parser.error("--json takes one case")
    for path in options.cases:
        try:
            status |= not run(path, options.solver, options.json)
        except (cge.CGEError, OSError, ValueError, KeyError) as error:
            reason = f"the key {error} is missing" if isinstance(error, KeyError) else error
            print(f"Error in {path}: {reason}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
