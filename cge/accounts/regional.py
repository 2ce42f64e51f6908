"""The accounts of an energy economy with many regions and two levels of government."""

from functools import cache
from importlib.resources import as_file, files
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from cge.accounts.regional_sam import regional_sam
from cge.accounts.regional_tables import (
    FACTORS,
    FINAL_USERS,
    LAYOUTS,
    LEVELS,
    WORLD,
    sales,
    tidy,
    validate,
)
from cge.accounts.sam import SAM
from cge.errors import DataError, ParameterError, unknown
from cge.files import Format, read_table, write_csv, write_json

_MANIFEST = "accounts.json"
_FORMAT = Format("cge regional accounts", 1, "the manifest of accounts", "Restore or delete it.")


class RegionalAccounts:
    """Six immutable tidy tables: money in millions, emissions in Mt CO2e.

    Each sector makes the good of the same name. A table's labels may be its index or its
    columns; taxes, resource rents and descriptions may be left out. Two identities must hold
    to 1e-9, in every region:

        a sector's sales to all destinations = its inputs, factor payments and taxes
        a good's supply from all origins     = its uses

    The external balances of households and governments are residuals. Every property returns a
    copy: edit it and pass it to `replace` to make other accounts.
    """

    def __init__(
        self,
        *,
        sectors: pd.DataFrame,
        regions: pd.DataFrame,
        use: pd.DataFrame,
        production: pd.DataFrame,
        trade: pd.DataFrame,
        emissions: pd.DataFrame,
    ) -> None:
        given = zip(LAYOUTS, (sectors, regions, use, production, trade, emissions), strict=True)
        self._tables = {name: tidy(name, frame) for name, frame in given}
        validate(self._tables)

    @classmethod
    def read(cls, folder: str | Path) -> "RegionalAccounts":
        """Read a folder that holds one CSV file for each table, named after it."""
        path = Path(folder).expanduser()
        if missing := [f"{name}.csv" for name in LAYOUTS if not (path / f"{name}.csv").is_file()]:
            raise DataError(
                f"{folder} is not a folder of regional accounts: it lacks {', '.join(missing)}."
            )
        # A folder made by hand has no manifest, and is taken to be in the current format.
        if (path / _MANIFEST).exists():
            _FORMAT.read(path / _MANIFEST)
        return cls(**{name: read_table(path / f"{name}.csv") for name in LAYOUTS})

    def write(self, folder: str | Path) -> Path:
        """Write the folder that `read` takes, at full precision."""
        for name, table in self._tables.items():
            write_csv(table, Path(folder) / f"{name}.csv")
        write_json(_FORMAT.stamp({}), Path(folder) / _MANIFEST)
        return Path(folder)

    def replace(self, **tables: pd.DataFrame) -> "RegionalAccounts":
        """These accounts with some tables exchanged, checked afresh."""
        for name in tables.keys() - LAYOUTS.keys():
            raise DataError(unknown("table", name, LAYOUTS))
        return RegionalAccounts(**(self._tables | tables))

    @property
    def sectors(self) -> pd.DataFrame:
        """By sector: description, role (coal, crude_oil, gas, refined_oil, electricity, other)."""
        return self._tables["sectors"].copy()

    @property
    def regions(self) -> pd.DataFrame:
        """By region: description, factor tax rates and federal_spending_share.

        `provincial_labour_tax`, `federal_capital_tax` and their like are rates on gross income;
        the two resource taxes are rates on the net rent. The federal share is of the region's
        public consumption.
        """
        return self._tables["regions"].copy()

    @property
    def use(self) -> pd.DataFrame:
        """By region, good and user: value net of product taxes, provincial_tax, federal_tax.

        The users are the sectors, "household", "investment" and "government".
        """
        return self._tables["use"].copy()

    @property
    def production(self) -> pd.DataFrame:
        """By region and sector: gross labour, capital and resource income, and net taxes."""
        return self._tables["production"].copy()

    @property
    def trade(self) -> pd.DataFrame:
        """By good, origin and destination: value, with own-region sales. "ROW" is abroad."""
        return self._tables["trade"].copy()

    @property
    def emissions(self) -> pd.DataFrame:
        """By region, fuel and user: emissions from combustion."""
        return self._tables["emissions"].copy()

    @property
    def output(self) -> pd.Series:
        """Sales to all destinations, by region and sector."""
        return self._by_sector(sales(self._tables["trade"], "origin"), "output")

    @property
    def exports(self) -> pd.Series:
        """Sales outside the region, to other regions and abroad, by region and sector."""
        trade = self._tables["trade"]
        return self._by_sector(sales(trade[~_is_local(trade)], "origin"), "exports")

    @property
    def trade_exposure(self) -> pd.Series:
        """Exports as a share of output, by region and sector."""
        return (self.exports / self.output).rename("trade_exposure")

    @property
    def value_added(self) -> pd.Series:
        """Gross payments to labour, capital and resources, by region and sector."""
        return self._tables["production"][FACTORS].sum(axis=1).rename("value_added")

    def intensity(
        self, indirect: bool = True, per: Literal["output", "value_added"] = "output"
    ) -> pd.Series:
        """Tonnes per thousand of output or of value added, by region and sector.

        With `indirect`, a sector answers also for the emissions embodied in those of its inputs
        that are made in its own region. Emissions per unit of output then solve

            e_j Y_j = E_j + Σ_k e_k h_k U_kj

        where E is direct emissions, U use, and h_k the region's own share of its supply of k.
        """
        if per not in (bases := ("output", "value_added")):
            raise ParameterError(unknown("basis of intensity", per, bases))
        burnt = self._tables["emissions"]["emissions"].groupby(["region", "user"]).sum()
        tonnes = self._by_sector(burnt, "intensity")
        if indirect:
            tonnes = self._embodied(tonnes)
        base = self.output if per == "output" else self.value_added
        return (1000 * tonnes / base).rename("intensity")

    def national(self, name: str = "national") -> "RegionalAccounts":
        """The accounts as one region, with every flow, tax revenue and emission kept.

        `national().sam()` is a one-country SAM, and `national().emissions` goes with it.
        """
        merged = dict.fromkeys(self._tables["regions"].index, name)
        tables = {}
        for table in ("use", "production", "trade", "emissions"):
            flat, index = self._tables[table].reset_index(), list(LAYOUTS[table].index)
            for level in {"region", "origin", "destination"}.intersection(index):
                flat[level] = flat[level].map(merged | {WORLD: WORLD})
            tables[table] = flat.groupby(index, sort=False).sum()
        regions = pd.DataFrame(self._average_rates(), index=pd.Index([name], name="region"))
        return self.replace(regions=regions, **tables)

    def sam(self) -> SAM:
        """The balanced social accounting matrix of all regions.

        A region has an activity "a-NAME" and a good "c-NAME" for each sector, then labour,
        capital, resource, household, product_tax, production_tax, provincial_government,
        investment and government (public consumption). With several regions each label starts
        "REGION.". The last accounts are federal_government and ROW. Households pay for
        investment, and they and the governments settle their balances with ROW.
        """
        return regional_sam(self._tables)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RegionalAccounts):
            return NotImplemented
        return all(table.equals(other._tables[name]) for name, table in self._tables.items())

    def __hash__(self) -> int:
        return hash(tuple(self._tables["production"].index))

    def __repr__(self) -> str:
        return (
            f"<RegionalAccounts of {len(self._tables['regions'])} regions and "
            f"{len(self._tables['sectors'])} sectors: output {self.output.sum():,.0f} million, "
            f"emissions {self._tables['emissions']['emissions'].sum():,.4g} Mt>"
        )

    def _by_sector(self, values: pd.Series, name: str) -> pd.Series:
        return values.reindex(self._tables["production"].index, fill_value=0.0).rename(name)

    def _embodied(self, direct: pd.Series) -> pd.Series:
        trade, output = self._tables["trade"], self.output
        local = sales(trade[_is_local(trade)], "origin") / sales(trade, "destination")
        own_share = self._by_sector(local.fillna(0.0), "own_share").to_numpy()
        embodied = direct.to_numpy(copy=True)
        for region, use in self._tables["use"]["value"].groupby("region"):
            here = direct.index.get_level_values("region") == region
            sectors = direct.index.get_level_values("sector")[here]
            inputs = use.droplevel("region").unstack().reindex(index=sectors, columns=sectors)
            shares = inputs.fillna(0.0).to_numpy().T * (own_share / output.to_numpy())[here]
            embodied[here] = np.linalg.solve(np.eye(len(sectors)) - shares, embodied[here])
        return pd.Series(embodied, direct.index)

    def _average_rates(self) -> dict[str, float]:
        """Each of the regions' rates, weighted by its base."""
        regions, use = self._tables["regions"], self._tables["use"]
        bases = self._tables["production"][FACTORS].groupby("region").sum()
        bases["resource"] /= 1 + regions[[f"{level}_resource_tax" for level in LEVELS]].sum(axis=1)
        weights = {f"{level}_{each}_tax": bases[each] for each in FACTORS for level in LEVELS}
        public = use[use.index.get_level_values("user") == FINAL_USERS[-1]]
        weights["federal_spending_share"] = public.sum(axis=1).groupby("region").sum()
        return {
            rate: (regions[rate] * base).sum() / base.sum() if base.sum() else 0.0
            for rate, base in weights.items()
        }


@cache
def load_accounts(name: str) -> RegionalAccounts:
    """A bundled data set, such as "canada_2007"."""
    folders = {
        each.name: each for each in files("sam_data").iterdir() if (each / _MANIFEST).is_file()
    }
    if name not in folders:
        raise DataError(
            f"{unknown('bundled data set', name, sorted(folders))} "
            "For a folder of your own, use RegionalAccounts.read(folder)."
        )
    tables = {}
    for table in LAYOUTS:
        with as_file(folders[name] / f"{table}.csv") as path:
            tables[table] = read_table(path)
    return RegionalAccounts(**tables)


def _is_local(trade: pd.DataFrame) -> np.ndarray:
    return np.asarray(
        trade.index.get_level_values("origin") == trade.index.get_level_values("destination")
    )
