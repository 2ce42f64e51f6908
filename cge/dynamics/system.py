"""The equations compiled by CasADi, with their Jacobian, as functions of NumPy arrays."""

from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from cge.dynamics.calibration import Shares
from cge.dynamics.parameters import STRUCTURE
from cge.model.labels import Floats, Integers


class Layout:
    """Named stretches of a vector, or of each row of a matrix."""

    def __init__(self, sizes: Mapping[str, int]) -> None:
        ends = np.cumsum(list(sizes.values())).tolist()
        self.spans = {
            name: slice(end - size, end)
            for (name, size), end in zip(sizes.items(), ends, strict=True)
        }
        self.size: int = ends[-1]

    def pack(self, values: Mapping[str, Any], rows: int = 1) -> Floats:
        packed = np.empty((rows, self.size))
        for name, span in self.spans.items():
            packed[:, span] = np.reshape(values[name], (-1, span.stop - span.start))
        return packed

    def unpack(self, rows: Floats) -> dict[str, Floats]:
        return {name: rows[:, span] for name, span in self.spans.items()}

    def name_parts(self, symbols: Any) -> SimpleNamespace:
        return SimpleNamespace(**{name: symbols[span] for name, span in self.spans.items()})


class System:
    """One quarter's conditions F(before, now, after, given now, given after, constants) = 0."""

    def __init__(self, shares: Shares) -> None:
        import casadi

        from cge.dynamics.equations import Quarter, accounts, conditions
        from cge.dynamics.products import Products

        self.unknowns, self.given, self.constants = _layouts(len(shares.sectors))
        layouts = [*[self.unknowns] * 3, self.given, self.given, self.constants]
        inputs = [casadi.SX.sym(f"x{number}", each.size) for number, each in enumerate(layouts)]
        before, now, after, given, given_after, constants = (
            layout.name_parts(symbols) for layout, symbols in zip(layouts, inputs, strict=True)
        )
        products = Products()
        quarter = Quarter(shares, constants, before, now, given, products)
        stated = conditions(quarter, Quarter(shares, constants, now, after, given_after, products))
        reported = accounts(quarter)
        self.accounts = Layout({name: each.numel() for name, each in reported.items()})
        gaps = casadi.vertcat(*stated.values())
        jacobian = products.jacobian(gaps, casadi.vertcat(*inputs[:3]))
        rows, columns = (np.array(each) for each in jacobian.sparsity().get_triplet())
        # Where the Jacobian's entries lie. Its columns are before, now and after, side by side.
        self.rows: Integers = rows
        self.columns: Integers = columns
        self._gaps = casadi.Function("gaps", inputs, [casadi.densify(products.expand(gaps))])
        self._jacobian = casadi.Function("jacobian", inputs, [jacobian])
        report = casadi.densify(products.expand(casadi.vertcat(*reported.values())))
        self._accounts = casadi.Function("accounts", inputs, [report])

    def gaps(self, *arguments: Floats) -> Floats:
        """The conditions, one row a quarter. Each argument has a row a quarter, or just one."""
        return np.array(list(_each_quarter(self._gaps, arguments)))

    def jacobians(self, *arguments: Floats) -> Iterator[Floats]:
        """The entries of each quarter's Jacobian in turn."""
        return _each_quarter(self._jacobian, arguments)

    def report(self, *arguments: Floats) -> dict[str, Floats]:
        return self.accounts.unpack(np.array(list(_each_quarter(self._accounts, arguments))))


def _layouts(sectors: int) -> tuple[Layout, Layout, Layout]:
    def layout(by_sector: str, by_source: str, single: str) -> Layout:
        groups = ((by_sector, sectors), (by_source, 2 * sectors + 1), (single, 1))
        return Layout({name: size for names, size in groups for name in names.split()})

    return (
        layout(
            "price cost capital investment", "", "wage spending inflation interest carbon_burden"
        ),
        layout(
            "productivity fuel_tax process_tax",
            "carbon_intensity",
            "household_fuel_tax carbon_burden held emissions_target",
        ),
        layout(
            "cost investment",
            "carbon_content coverage",
            " ".join(["markup rental spending", *STRUCTURE]),
        ),
    )


def _each_quarter(function: Any, arguments: tuple[Floats, ...]) -> Iterator[Floats]:
    """Evaluate through CasADi's buffers: converting to its own matrices would cost more."""
    buffer, evaluate = function.buffer()
    for quarter in range(max(len(each) for each in arguments)):
        rows = [np.ascontiguousarray(each[quarter % len(each)]) for each in arguments]
        for number, row in enumerate(rows):
            buffer.set_arg(number, row.data)
        values = np.empty(function.nnz_out(0))
        buffer.set_res(0, values.data)
        evaluate()
        yield values
