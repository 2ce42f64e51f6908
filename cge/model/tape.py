"""Many formulas evaluated at once, a few array operations for each level of nesting."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cge.model.expressions import Expression, Number, Operation, Reference, Sum
from cge.model.labels import Floats, Integers

# Real, or complex when a derivative is taken by the complex step.
Values = NDArray[Any]
Resolver = Callable[[Reference], "int | Number"]


class Tape:
    """Formulas of one vector of inputs, with their exact sparse Jacobian.

    `resolve` turns a reference into its position among the inputs, or into another formula.
    """

    def __init__(self, formulas: Sequence[Number], resolve: Resolver) -> None:
        recorder = _Recorder(resolve)
        varying = [at for at, each in enumerate(formulas) if type(each) is not float]
        self.varying = np.array(varying, dtype=np.intp)
        self._outputs = np.array([recorder.node(formulas[at]) for at in varying], dtype=np.intp)
        self.constants = np.array([f if type(f) is float else 0.0 for f in formulas], dtype=float)
        self._steps = recorder.steps
        self._initial = np.array([s[1] if s[0] == "constant" else 0.0 for s in self._steps])
        self.inputs = np.array(list(recorder.inputs), dtype=np.intp)
        self._input_nodes = np.array(list(recorder.inputs.values()), dtype=np.intp)
        self._stages = [
            self._stage(key[1], nodes) for key, nodes in sorted(recorder.stages.items())
        ]

    def __call__(self, inputs: Values) -> Values:
        outputs = self.constants.astype(inputs.dtype)
        if len(self.varying):
            outputs[self.varying] = self._values(inputs)[self._outputs]
        return outputs

    def magnitudes(self, inputs: Floats) -> Floats:
        """What each formula would come to if none of its terms cancelled."""
        values = np.abs(self._values(inputs))
        for name, nodes, first, second in self._stages:
            if name == "sum":
                values[nodes] = np.abs(second) + np.bincount(
                    np.repeat(np.arange(len(nodes)), np.diff(first.indptr)),
                    np.abs(first.data) * values[first.indices],
                    len(nodes),
                )
            elif name == "product":
                values[nodes] = values[first] * values[second]
        outputs = np.abs(self.constants)
        outputs[self.varying] = values[self._outputs]
        return outputs

    def jacobian(self, inputs: Floats) -> sparse.csr_array:
        """Formulas by `self.inputs`, the positions that they use."""
        size, values = len(self._steps), self._values(inputs)
        reach = selection(self.varying, self._outputs, (len(self.constants), size))
        total = reach
        if self._stages:
            parts = [part for stage in self._stages for part in _partials(stage, values)]
            rows, columns, slopes = (np.concatenate(each) for each in zip(*parts, strict=True))
            local = sparse.csr_array((slopes, (rows, columns)), shape=(size, size))
            while (reach := reach @ local).nnz:
                total = total + reach
        return sparse.csr_array(total[:, self._input_nodes])

    def sources(self, formulas: Sequence[int] | Integers) -> list[int]:
        """The positions of the inputs that these formulas use."""
        waiting = self._outputs[np.isin(self.varying, formulas)].tolist()
        seen, found = set(waiting), []
        while waiting:
            name, first, *rest = self._steps[waiting.pop()]
            if name == "input":
                found.append(first)
            elif name != "constant":
                operands = set(rest[0] if name == "sum" else (first, *rest)) - seen
                seen |= operands
                waiting += operands
        return sorted(found)

    def fingerprint(self) -> bytes:
        """Equal for tapes of the same formulas."""
        return self.constants.tobytes() + repr((self._steps, self._outputs.tolist())).encode()

    def replay(self, source: Callable[[int], Any], functions: Any) -> list[Any]:
        """The formulas over other objects, with `log`, `exp` and `quicksum` from `functions`."""
        nodes: list[Any] = []
        for name, first, *rest in self._steps:
            if name == "input":
                node = source(first)
            elif name == "constant":
                node = first
            elif name == "sum":
                terms = (w * nodes[term] for w, term in zip(first, rest[0], strict=True))
                node = functions.quicksum(terms) + rest[1]
            elif name == "product":
                node = nodes[first] * nodes[rest[0]]
            elif name == "power":
                node = nodes[first] ** nodes[rest[0]]
            else:
                node = getattr(functions, name)(nodes[first])
            nodes.append(node)
        outputs = self.constants.tolist()
        for at, node in zip(self.varying.tolist(), self._outputs.tolist(), strict=True):
            outputs[at] = nodes[node]
        return outputs

    def _stage(self, name: str, nodes: list[int]) -> tuple[str, Integers, Any, Any]:
        steps = [self._steps[node] for node in nodes]
        if name != "sum":
            first, second = np.array([step[1:] for step in steps], dtype=np.intp).T
            return name, np.array(nodes), first, second
        matrix = sparse.csr_array(
            (
                np.array([weight for step in steps for weight in step[1]], dtype=float),
                np.array([term for step in steps for term in step[2]], dtype=np.intp),
                np.cumsum([0, *(len(step[1]) for step in steps)]),
            ),
            shape=(len(nodes), len(self._steps)),
        )
        return name, np.array(nodes), matrix, np.array([step[3] for step in steps])

    def _values(self, inputs: Values) -> Values:
        values = self._initial.astype(inputs.dtype)
        values[self._input_nodes] = inputs[self.inputs]
        with np.errstate(all="ignore"):
            for name, nodes, first, second in self._stages:
                if name == "sum":
                    values[nodes] = first @ values + second
                elif name == "product":
                    values[nodes] = values[first] * values[second]
                elif name == "power":
                    values[nodes] = values[first] ** values[second]
                else:
                    values[nodes] = getattr(np, name)(values[first])
        return values


def selection(
    rows: Integers, columns: Integers, shape: tuple[int, int], weights: Floats | None = None
) -> sparse.csr_array:
    """A sparse matrix with these entries, ones by default. Repeated entries add up."""
    weights = np.ones(len(rows)) if weights is None else weights
    return sparse.csr_array((weights, (rows, columns)), shape=shape)


def _partials(
    stage: tuple[str, Integers, Any, Any], values: Floats
) -> list[tuple[Integers, Integers, Floats]]:
    name, nodes, first, second = stage
    if name == "sum":
        return [(np.repeat(nodes, np.diff(first.indptr)), first.indices, first.data)]
    left, right = values[first], values[second]
    if name == "product":
        return [(nodes, first, right), (nodes, second, left)]
    with np.errstate(all="ignore"):
        if name == "power":
            by_exponent = np.where(left > 0, values[nodes] * np.log(left), 0.0)
            by_base = np.where(right == 0, 0.0, right * left ** (right - 1))
            return [(nodes, first, by_base), (nodes, second, by_exponent)]
        return [(nodes, first, 1 / left if name == "log" else values[nodes])]


class _Recorder:
    """Numbers the distinct parts of formulas, operands first."""

    def __init__(self, resolve: Resolver) -> None:
        self.steps: list[tuple[Any, ...]] = []
        self.inputs: dict[int, int] = {}
        self.stages: dict[tuple[int, str], list[int]] = defaultdict(list)
        self._resolve = resolve
        self._depths: list[int] = []
        # Holding each formula keeps its id from being reused.
        self._seen: dict[int, tuple[int, Expression]] = {}

    def node(self, formula: Number) -> int:
        if not isinstance(formula, Expression):
            return self._add(("constant", float(formula)), ())
        # A stack and not recursion, since a product over many goods nests deeply.
        stack = [formula]
        while stack:
            top = stack[-1]
            waiting = [each for each in _operands(top) if id(each) not in self._seen]
            if waiting:
                stack += waiting
            elif id(stack.pop()) not in self._seen:
                self._seen[id(top)] = (self._record(top), top)
        return self._seen[id(formula)][0]

    def _record(self, formula: Expression) -> int:
        if isinstance(formula, Sum):
            terms = [self._seen[id(term)][0] for term in formula.terms]
            return self._add(("sum", formula.weights, terms, formula.constant), terms)
        if isinstance(formula, Operation):
            operands = (self.node(formula.first), self.node(formula.second))
            return self._add((formula.name, *operands), operands)
        assert isinstance(formula, Reference)
        found = self._resolve(formula)
        if not isinstance(found, int):
            return self.node(found)
        if found not in self.inputs:
            self.inputs[found] = self._add(("input", found), ())
        return self.inputs[found]

    def _add(self, step: tuple[Any, ...], operands: Sequence[int]) -> int:
        depth = 1 + max((self._depths[operand] for operand in operands), default=-1)
        if step[0] not in ("input", "constant"):
            self.stages[depth, step[0]].append(len(self.steps))
        self.steps.append(step)
        self._depths.append(depth)
        return len(self.steps) - 1


def _operands(formula: Expression) -> Sequence[Expression]:
    if isinstance(formula, Sum):
        return formula.terms
    if isinstance(formula, Operation):
        return [each for each in (formula.first, formula.second) if isinstance(each, Expression)]
    return ()
