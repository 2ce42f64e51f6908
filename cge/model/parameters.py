"""Named parameters, indexed by labels, held as one flat vector."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cge.errors import ParameterError, unknown
from cge.model.labels import Floats, apply_shock, entry_name, make_index
from cge.model.scenario import Scenario

Value: TypeAlias = "float | pd.Series"
ValueLike: TypeAlias = "float | Mapping[Any, float] | pd.Series"


@dataclass(frozen=True)
class Block:
    """Where one name's entries sit in a flat vector, and the values that they may take."""

    name: str
    index: pd.Index | None
    offset: int
    base: Floats
    lower: float
    upper: float
    description: str

    @property
    def span(self) -> slice:
        return slice(self.offset, self.offset + len(self.base))

    def labelled(self, vector: Floats) -> Value:
        """This block's part of a flat vector: a number, or a Series by label."""
        if self.index is None:
            return float(vector[self.offset])
        return pd.Series(vector[self.span].copy(), index=self.index, name=self.name)

    def check(self, values: Floats) -> None:
        bad = ~(np.isfinite(values) & (values >= self.lower) & (values <= self.upper))
        if bad.any():
            position = int(np.argmax(bad))
            limits = [f"at least {self.lower:g}"] if self.lower > -math.inf else []
            limits += [f"at most {self.upper:g}"] if self.upper < math.inf else []
            raise ParameterError(
                f"{entry_name(self.name, self.index, position)} is {values[position]:g}: "
                f"it must be {' and '.join(limits) or 'a finite number'}."
            )


class Parameters(Mapping[str, Value]):
    """A model's parameters: each name gives its base value, a number or a Series by label."""

    def __init__(self, kind: str = "parameter") -> None:
        self._kind = kind
        self._blocks: dict[str, Block] = {}
        self._size = 0

    def __getitem__(self, name: str) -> Value:
        return self._block(name).labelled(self._vector())

    def __contains__(self, name: object) -> bool:
        return name in self._blocks

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self._blocks else default

    def __iter__(self) -> Iterator[str]:
        return iter(self._blocks)

    def __len__(self) -> int:
        return len(self._blocks)

    def under(self, scenario: Scenario) -> dict[str, Value]:
        """Every parameter's value in a scenario. Unknown names and bad values are refused."""
        vector = self._vector(scenario)
        return {name: block.labelled(vector) for name, block in self._blocks.items()}

    def table(self) -> pd.DataFrame:
        """One row a parameter: its dimensions, base values and meaning."""
        rows = {
            name: (
                ""
                if block.index is None
                else ", ".join(str(n or "label") for n in block.index.names),
                len(block.base),
                block.base.min(initial=math.inf),
                block.base.max(initial=-math.inf),
                block.description,
            )
            for name, block in self._blocks.items()
        }
        columns = ["by", "entries", "lowest", "highest", "description"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis(self._kind)

    def __repr__(self) -> str:
        return self.table().to_string()

    def _repr_html_(self) -> str:
        return self.table().to_html()

    def _add(
        self,
        name: str,
        value: ValueLike,
        *,
        by: str | Iterable[str] | None = None,
        lower: float = -math.inf,
        upper: float = math.inf,
        description: str = "",
    ) -> Block:
        """Declare a parameter. Only models call this, while they are being built."""
        if name in self._blocks:
            raise ParameterError(f"The {self._kind} {name!r} is declared twice: rename one.")
        index: pd.Index | None = None
        numbers: Any = [value]
        if isinstance(value, pd.Series):
            index, numbers = make_index(value.index, by), value.to_numpy()
        elif isinstance(value, Mapping):
            index, numbers = make_index(value, by), list(value.values())
        if index is not None and index.has_duplicates:
            raise ParameterError(f"{name} has the label {index[index.duplicated()][0]!r} twice.")
        try:
            base = np.array(numbers, dtype=float)
        except (TypeError, ValueError):
            base = np.empty((0, 0))
        if base.ndim != 1:
            raise ParameterError(f"{name} must be a number, or a dict or Series of numbers.")
        block = Block(name, index, self._size, base, lower, upper, description)
        block.check(base)
        self._blocks[name] = block
        self._size += len(base)
        return block

    def _block(self, name: str) -> Block:
        if name not in self._blocks:
            raise ParameterError(unknown(self._kind, name, self._blocks))
        return self._blocks[name]

    def _vector(self, scenario: Scenario | None = None) -> Floats:
        vector = np.concatenate([np.empty(0), *(block.base for block in self._blocks.values())])
        shocks = scenario._shocks if scenario else ()
        for name, shock in shocks:
            block = self._block(name)
            apply_shock(name, block.index, vector[block.span], shock)
        for name in dict(shocks):
            self._blocks[name].check(vector[self._blocks[name].span])
        return vector

    def _block_at(self, position: int) -> Block:
        blocks = list(self._blocks.values())
        return blocks[bisect_right(blocks, position, key=lambda block: block.offset) - 1]

    def _entry_name(self, position: int) -> str:
        block = self._block_at(position)
        return entry_name(block.name, block.index, position - block.offset)
