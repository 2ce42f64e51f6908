"""The data of the transition model: who supplies whom, and who emits what."""

import math
from collections.abc import Iterable, Mapping
from importlib.resources import as_file, files
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cge.accounts.roles.names import Roles
from cge.accounts.sam import SAM
from cge.dynamics.network_sam import network_arguments
from cge.errors import DataError, listing, unknown
from cge.files import Format, read_table, write_csv, write_json

BySector: TypeAlias = "pd.Series | Mapping[str, float]"

_MANIFEST = "network.json"
_FORMAT = Format(
    "cge production network", 1, "the manifest of a network", "network.write(folder) makes one."
)
_MATRICES = ("intermediate", "investment_shares")
_COLUMNS = ("labour", "capital", "consumption_shares", "fuel_emissions", "process_emissions")
_SCALARS = ("fuel", "household_emissions", "gdp", "carbon_price_scale")
# Room for shares that were rounded before they were typed.
_SHARE_TOLERANCE = 1e-4


class ProductionNetwork:
    """An immutable input-output table with an investment network and emissions, for one year.

    In both matrices the column buys from the row. `intermediate`, `labour` and `capital` are
    costs in money. `consumption_shares` sum to one, and so does each column of
    `investment_shares`; a Series there gives every sector the same mix. Sectors left out of a
    Series count as zero.

    `fuel` is the sector that sells fossil fuels. `fuel_emissions` and `household_emissions` come
    from burning its good, and `process_emissions` from producing. `gdp` sets the size of the
    economy, and defaults to labour plus capital. `carbon_price_scale` is what one unit of
    emissions costs in the table's money at a carbon price of one: 1 for millions of dollars
    and millions of tonnes.
    """

    def __init__(
        self,
        *,
        intermediate: pd.DataFrame,
        labour: BySector,
        capital: BySector,
        consumption_shares: BySector,
        investment_shares: "pd.DataFrame | BySector",
        fuel: str,
        fuel_emissions: BySector,
        process_emissions: "BySector | None" = None,
        household_emissions: float = 0.0,
        gdp: float | None = None,
        carbon_price_scale: float = 1.0,
    ) -> None:
        if not isinstance(intermediate, pd.DataFrame):
            raise DataError("intermediate must be a square DataFrame: the column buys the row.")
        sectors = pd.Index([str(label) for label in intermediate.index], name="sector")
        self._intermediate = _matrix("intermediate", intermediate, sectors)
        if str(fuel) not in sectors:
            raise DataError(f"fuel: {unknown('sector', fuel, sectors)}")
        process = {} if process_emissions is None else process_emissions
        given = (labour, capital, consumption_shares, fuel_emissions, process)
        table = pd.DataFrame(
            {name: _column(name, each, sectors) for name, each in zip(_COLUMNS, given, strict=True)}
        )
        table["consumption_shares"] = _shares("consumption_shares", table["consumption_shares"])
        self._sectors = table
        self._investment_shares = _investment(investment_shares, sectors)
        self._fuel = str(fuel)
        self._household_emissions = _amount("household_emissions", household_emissions, zero=True)
        income = table["labour"].sum() + table["capital"].sum()
        self._gdp = _amount("gdp", income if gdp is None else gdp)
        self._carbon_price_scale = _amount("carbon_price_scale", carbon_price_scale)
        self._check_economy()

    @classmethod
    def read(cls, folder: str | Path) -> "ProductionNetwork":
        """Read the folder that `write` makes."""
        path = Path(folder).expanduser()
        scalars = _read_manifest(path / _MANIFEST)
        sectors = read_by_sector(path / "sectors.csv")
        if missing := [name for name in _COLUMNS if name not in sectors]:
            raise DataError(f"{path / 'sectors.csv'} lacks the column {listing(missing)}.")
        tables: dict[str, Any] = {name: read_by_sector(path / f"{name}.csv") for name in _MATRICES}
        tables.update({name: sectors[name] for name in _COLUMNS})
        return cls(**tables, **scalars)

    @classmethod
    def from_sam(
        cls,
        sam: SAM,
        emissions: "pd.DataFrame | BySector",
        *,
        fuel: str | Iterable[str],
        roles: Roles | None = None,
        process_emissions: "BySector | None" = None,
        carbon_price_scale: float = 1.0,
    ) -> "ProductionNetwork":
        """The closed economy in a SAM. Foreign trade and existing taxes are left out.

        `emissions` are those from fuel, by activity or consumer, or a table with a "user" level.
        Several `fuel` activities merge into one sector, "fossil_fuels". `roles` default to
        `infer_roles(sam)`; governments count as consumers, and land as capital. A prefix that all
        activities share, such as "a-", is dropped from the labels.
        """
        arguments = network_arguments(sam, roles, fuel, emissions, process_emissions)
        return cls(**arguments, carbon_price_scale=carbon_price_scale)

    def write(self, folder: str | Path) -> Path:
        """Write three CSV files and network.json, at full precision."""
        arguments = self._arguments()
        for name in _MATRICES:
            write_csv(arguments[name], Path(folder) / f"{name}.csv")
        write_csv(self._sectors, Path(folder) / "sectors.csv")
        manifest = _FORMAT.stamp({name: arguments[name] for name in _SCALARS})
        write_json(manifest, Path(folder) / _MANIFEST)
        return Path(folder)

    def replace(self, **changes: Any) -> "ProductionNetwork":
        """This network with some arguments exchanged: `replace(investment_shares=matrix)`."""
        arguments = self._arguments()
        for name in changes.keys() - arguments.keys():
            raise DataError(unknown("part of a network", name, arguments))
        return ProductionNetwork(**(arguments | changes))

    @property
    def sectors(self) -> pd.DataFrame:
        """By sector: labour, capital, consumption_shares, fuel_emissions, process_emissions."""
        return self._sectors.copy()

    @property
    def intermediate(self) -> pd.DataFrame:
        """What the column's sector spends on the row's good."""
        return self._intermediate.copy()

    @property
    def investment_shares(self) -> pd.DataFrame:
        """The row's share of the column's investment."""
        return self._investment_shares.copy()

    @property
    def fuel(self) -> str:
        """The sector that sells fossil fuels."""
        return self._fuel

    @property
    def household_emissions(self) -> float:
        """Emissions from the fuel that households burn."""
        return self._household_emissions

    @property
    def gdp(self) -> float:
        """GDP in the table's money."""
        return self._gdp

    @property
    def carbon_price_scale(self) -> float:
        """What one unit of emissions costs in the table's money at a carbon price of one."""
        return self._carbon_price_scale

    def __repr__(self) -> str:
        return (
            f"<ProductionNetwork of {len(self._sectors)} sectors: GDP {self.gdp:,.6g}, "
            f"emissions {self._emissions().sum():,.5g}, fuel from {self.fuel!r}>"
        )

    def _emissions(self) -> np.ndarray:
        """Fuel by sector, then processes by sector, then households."""
        by_sector = [self._sectors["fuel_emissions"], self._sectors["process_emissions"]]
        return np.concatenate([*by_sector, [self.household_emissions]])

    def _arguments(self) -> dict[str, Any]:
        columns = {name: self._sectors[name] for name in _COLUMNS}
        return columns | {name: getattr(self, name) for name in (*_MATRICES, *_SCALARS)}

    def _check_economy(self) -> None:
        table = self._sectors
        if len(idle := table.index[self._intermediate.sum() + table["labour"] == 0]):
            raise DataError(
                f"No labour or intermediate input goes into {listing(idle)}: merge or drop it."
            )
        if not table["labour"].any() or not table["capital"].any():
            raise DataError("The economy needs both labour and capital: one of them is all zero.")
        unfuelled = (table["fuel_emissions"] > 0) & (self._intermediate.T[self.fuel] == 0)
        if unfuelled.any():
            raise DataError(
                f"There are fuel_emissions in {listing(table.index[unfuelled])} but no purchase of "
                f"{self.fuel!r}. Add the purchase, or count them as process_emissions."
            )
        if self.household_emissions and not table["consumption_shares"][self.fuel]:
            raise DataError(
                f"There are household_emissions, but the consumption share of {self.fuel!r} is "
                "zero. Give it a share, or set them to zero."
            )
        if not self._emissions().any():
            raise DataError("All emissions are zero, which leaves a carbon price nothing to tax.")


def load_network(name: str) -> ProductionNetwork:
    """A bundled network, such as "japan_2015"."""
    root = files("sam_data")
    bundled = sorted(each.name for each in root.iterdir() if (each / _MANIFEST).is_file())
    if name not in bundled:
        raise DataError(
            f"{unknown('bundled network', name, bundled)} "
            "For a folder of your own, use ProductionNetwork.read(folder)."
        )
    with as_file(root / name / _MANIFEST) as manifest:
        return ProductionNetwork.read(manifest.parent)


def read_by_sector(path: str | Path) -> pd.DataFrame:
    """A table whose first column names the sectors."""
    table = read_table(path)
    return table.set_index(table.columns[0])


def _read_manifest(path: Path) -> dict[str, Any]:
    stated = _FORMAT.read(path)
    if missing := [name for name in _SCALARS if name not in stated]:
        raise DataError(f"{path} lacks {listing(missing)}.")
    return {name: stated[name] for name in _SCALARS}


def _amount(name: str, value: Any, zero: bool = False) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number) or number < 0 or (number == 0 and not zero):
        least = "zero or more" if zero else "above zero"
        raise DataError(f"{name} is {value}: it must be a number, {least}.")
    return number


def _check_labels(name: str, labels: pd.Index, sectors: pd.Index) -> None:
    if labels.has_duplicates:
        raise DataError(f"{name} has the sector {labels[labels.duplicated()][0]!r} twice.")
    for label in labels.difference(sectors):
        raise DataError(f"{name}: {unknown('sector', label, sectors)}")


def _column(name: str, values: BySector, sectors: pd.Index) -> pd.Series:
    if not isinstance(values, pd.Series | Mapping):
        raise DataError(f"{name} must be a Series or a dict by sector.")
    labels = pd.Index([str(label) for label, _ in values.items()])
    _check_labels(name, labels, sectors)
    numbers = [_amount(f"{name}[{label}]", each, zero=True) for label, each in values.items()]
    return pd.Series(numbers, labels, dtype=float).reindex(sectors, fill_value=0.0)


def _matrix(name: str, frame: pd.DataFrame, sectors: pd.Index) -> pd.DataFrame:
    frame = frame.rename(columns=str)
    _check_labels(name, frame.columns, sectors)
    if len(missing := sectors.difference(frame.columns)):
        raise DataError(f"{name} has no column for {listing(missing)}: every sector needs one.")
    return pd.DataFrame(
        {buyer: _column(f"{name}[{buyer}]", frame[buyer], sectors) for buyer in sectors}
    )


def _shares(name: str, shares: pd.Series) -> pd.Series:
    total = shares.sum()
    if abs(total - 1) > _SHARE_TOLERANCE:
        raise DataError(
            f"{name} sum to {total:.6g}, not one. Give the missing {1 - total:+.4g} to a sector, "
            "or divide the shares by their sum."
        )
    # Shares that are already exact stay as they are, so that a copy equals its original.
    return shares if abs(total - 1) < 1e-14 else shares / total


def _investment(shares: "pd.DataFrame | BySector", sectors: pd.Index) -> pd.DataFrame:
    name = "investment_shares"
    if not isinstance(shares, pd.DataFrame):
        mix = _shares(name, _column(name, shares, sectors))
        return pd.DataFrame(dict.fromkeys(sectors, mix))
    matrix = _matrix(name, shares, sectors)
    return pd.DataFrame(
        {buyer: _shares(f"The {name} in column {buyer!r}", matrix[buyer]) for buyer in sectors}
    )
