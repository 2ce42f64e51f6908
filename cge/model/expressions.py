"""Algebra over parameters, variables and flows, written once for both solvers."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, TypeAlias

from cge.errors import ModelError, ParameterError, unknown


class Expression:
    """A formula. Combine with `+ - * / **`; compare with `>=`, `<=` or `==` for a condition."""

    __slots__ = ()
    # Makes NumPy numbers defer to the reflected operators below.
    __array_ufunc__ = None
    __hash__ = object.__hash__

    def __add__(self, other: Number) -> Expression:
        return _sum(((1.0, self), (1.0, other)))

    def __radd__(self, other: Number) -> Expression:
        return _sum(((1.0, other), (1.0, self)))

    def __sub__(self, other: Number) -> Expression:
        return _sum(((1.0, self), (-1.0, other)))

    def __rsub__(self, other: Number) -> Expression:
        return _sum(((1.0, other), (-1.0, self)))

    def __neg__(self) -> Expression:
        return _sum(((-1.0, self),))

    def __pos__(self) -> Expression:
        return self

    def __mul__(self, other: Number) -> Expression:
        other = as_number(other)
        if isinstance(other, Expression):
            return Operation("product", self, other)
        return Sum((other,), (self,), 0.0)

    __rmul__ = __mul__

    def __truediv__(self, other: Number) -> Expression:
        other = as_number(other)
        if not isinstance(other, Expression) and other == 0:
            raise ModelError("A formula divides by zero.")
        return self * other**-1.0

    def __rtruediv__(self, other: Number) -> Expression:
        return self**-1.0 * other

    def __pow__(self, other: Number) -> Expression:
        return Operation("power", self, as_number(other))

    def __rpow__(self, other: Number) -> Expression:
        return Operation("power", as_number(other), self)

    def __ge__(self, other: Number) -> Condition:
        return Condition(self - other)

    def __le__(self, other: Number) -> Condition:
        return Condition(other - self)

    def __eq__(self, other: Any) -> Condition:  # type: ignore[override]
        return Condition(self - other)

    def __gt__(self, other: Number) -> Condition:
        raise ModelError("A condition cannot be strict: write >= or <=.")

    __lt__ = __gt__

    def __float__(self) -> float:
        raise ModelError(
            "A formula has no value until the model is solved: use cge.log and cge.exp in place "
            "of the math module's, and read numbers from the result."
        )

    def __bool__(self) -> bool:
        return bool(float(self))


Number: TypeAlias = float | Expression


class Reference(Expression):
    """Something that the model names. It is looked up when the model compiles."""

    __slots__ = ("key", "kind")

    def __init__(self, kind: str, *key: Hashable) -> None:
        self.kind, self.key = kind, key

    def __repr__(self) -> str:
        return f"{self.kind}({', '.join(repr(part) for part in self.key if part is not None)})"


class Sum(Expression):
    """constant + Σ weight · term."""

    __slots__ = ("constant", "terms", "weights")

    def __init__(
        self, weights: tuple[float, ...], terms: tuple[Expression, ...], constant: float
    ) -> None:
        self.weights, self.terms, self.constant = weights, terms, constant


class Operation(Expression):
    """A product, power, log or exp. The last two ignore their second operand."""

    __slots__ = ("first", "name", "second")

    def __init__(self, name: str, first: Number, second: Number = 1.0) -> None:
        self.name, self.first, self.second = name, first, second


class Condition:
    """A comparison, held as the amount by which it is slack."""

    def __init__(self, slack: Expression) -> None:
        self.slack = slack

    def __bool__(self) -> bool:
        raise ModelError(
            "A condition is neither true nor false until the model is solved: pass it to "
            "model.constraint, one comparison at a time."
        )


class Indexed(Mapping[Any, Expression]):
    """A parameter or side variable with labels: `rate["BC"]` is one entry."""

    def __init__(self, kind: str, name: str, labels: Iterable[Hashable]) -> None:
        self._name = name
        self._entries = {label: Reference(kind, name, at) for at, label in enumerate(labels)}

    def __getitem__(self, label: Hashable) -> Expression:
        if label not in self._entries:
            raise ParameterError(f"{self._name}: {unknown('label', label, self._entries)}")
        return self._entries[label]

    def __contains__(self, label: object) -> bool:
        return label in self._entries

    def get(self, label: Hashable, default: Any = None) -> Any:
        return self._entries.get(label, default)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return f"<{self._name}, with {len(self):,} labels>"


def log(value: Number) -> Number:
    """The natural logarithm of a number or formula."""
    return Operation("log", value) if isinstance(value, Expression) else math.log(value)


def exp(value: Number) -> Number:
    """The exponential of a number or formula."""
    return Operation("exp", value) if isinstance(value, Expression) else math.exp(value)


def as_number(value: object, role: str = "A term of a formula") -> Number:
    """A float or a formula; anything else is refused by its role."""
    if type(value) is float or isinstance(value, Expression):
        return value
    if isinstance(value, float | int | Real):
        return float(value)
    remedy = "pick one entry, as in rate['BC']" if isinstance(value, Indexed) else "give one"
    raise ModelError(f"{role} must be a number or a formula, not {value!r}: {remedy}.")


def is_constant(value: Number | None, constant: float) -> bool:
    """Whether this is that very number and not a formula."""
    return type(value) is float and value == constant


def times(first: Number, second: Number) -> Number:
    """A product that stays a plain number, or the same formula, where it can."""
    if isinstance(first, float):
        if isinstance(second, float) or first not in (0, 1):
            return first * second
        return second if first else 0.0
    return times(second, first) if isinstance(second, float) else first * second


def _sum(parts: Iterable[tuple[float, Number]]) -> Sum:
    """Sums stay flat, so that Python's `sum` over many terms makes no deep formula."""
    weights: tuple[float, ...] = ()
    terms: tuple[Expression, ...] = ()
    constant = 0.0
    for sign, part in parts:
        part = as_number(part)
        if isinstance(part, Sum):
            weights += part.weights if sign > 0 else tuple(-weight for weight in part.weights)
            terms += part.terms
            constant += sign * part.constant
        elif isinstance(part, Expression):
            weights, terms = (*weights, sign), (*terms, part)
        else:
            constant += sign * part
    return Sum(weights, terms, constant)
