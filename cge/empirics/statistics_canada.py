"""Statistics Canada's tables of employment by province and industry, made into a panel."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cge.empirics.intensity import industry_average
from cge.empirics.naics import industry_sectors, non_overlapping
from cge.empirics.panel import numbers, require_columns
from cge.errors import DataError, ParameterError, listing, unknown
from cge.files import read_table

REGIONS = {
    "Newfoundland and Labrador": "NL",
    "Prince Edward Island": "PE",
    "Nova Scotia": "NS",
    "New Brunswick": "NB",
    "Quebec": "QC",
    "Ontario": "ON",
    "Manitoba": "MB",
    "Saskatchewan": "SK",
    "Alberta": "AB",
    "British Columbia": "BC",
    "Yukon": "YT",
    "Northwest Territories": "NT",
    "Nunavut": "NU",
}
# Every other column of a download is one of the table's dimensions.
_STANDARD = {
    *("REF_DATE", "GEO", "DGUID", "UOM", "UOM_ID", "SCALAR_FACTOR", "SCALAR_ID", "VECTOR"),
    *("COORDINATE", "VALUE", "STATUS", "SYMBOL", "TERMINATED", "DECIMALS"),
}
_ALL_EMPLOYEES = {"all employees", "employment for all employees", "employment"}
_SCALES = {"units": 1.0, "tens": 1e1, "hundreds": 1e2, "thousands": 1e3, "millions": 1e6}
_UNPUBLISHED = ("x", "F", "..", "...")


def read_employment(
    source: str | Path | pd.DataFrame,
    *,
    years: tuple[int, int] | None = None,
    digits: int = 3,
    select: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Read table 14-10-0202 or 14-10-0223 as downloaded: the long English CSV, or its zip.

    The result has the columns region (a postal code), industry (the publisher's label), year and
    employment, in persons; `attrs["notes"]` says what was left out. Employment is NaN where
    suppressed. Months are averaged, and a year that lacks one is NaN.

    Args:
        years: The first and last year to keep.
        digits: How fine the industries should be, where the table has them. None overlaps another.
        select: The member to keep of other dimensions, as {"Type of employee": "Employees paid by
            the hour"}. By default, the employment of all employees.
    """
    if digits < 2:
        raise ParameterError(f"NAICS codes have at least 2 digits, not {digits}.")
    table = read_table(source)
    industry = _industry_column(table)
    table = _one_series(table, industry, select or {})
    regions = table["GEO"].astype(str).str.replace(r"\s*\[.*\]$", "", regex=True).map(REGIONS)
    if regions.isna().all():
        places = listing(table["GEO"].unique())
        raise DataError(f"The table has no province, only {places}. Download all geographies.")
    table = table[regions.notna().to_numpy()]
    cells = _dates(table["REF_DATE"]).assign(
        region=regions.dropna().to_numpy(),
        industry=table[industry].astype(str).to_numpy(),
        employment=_persons(table).to_numpy(),
    )
    annual, notes = _annual(_between(cells, years))
    wide = annual.pivot(index=["region", "year"], columns="industry", values="employment")
    chosen, whole = non_overlapping(wide, digits)
    if not chosen:
        raise DataError(
            "No industry has both published values and a NAICS code, as in 'Construction [23]'. "
            f"The table has {listing(wide.columns, 3)}. Download it with all its industries."
        )
    notes.append(
        f"Kept {len(chosen)} industries that do not overlap, of the table's {wide.shape[1]}."
    )
    if whole:
        notes.append(f"Not divided, as too little of their parts is published: {listing(whole)}.")
    employment = annual[annual["industry"].isin(chosen)].reset_index(drop=True)
    employment.attrs = {"notes": tuple(notes)}
    return employment


def employment_panel(
    employment: pd.DataFrame,
    intensity: pd.Series | pd.DataFrame,
    tax: Mapping[str, Mapping[int, float]],
    *,
    output: pd.Series | None = None,
    concordance: pd.Series | Mapping[Any, Any] | None = None,
    regions: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Join `read_employment`'s table to intensities and a tax, for `difference_in_differences`.

    Args:
        intensity: By (region, sector). A table gives the panel each of its columns, such as other
            measures of intensity or trade exposure.
        tax: By region, the rate from each year on, as {"BC": {2008: 10, 2009: 15}}. Otherwise 0.
        output: By (region, sector): the weights for an industry that spans several sectors. Its
            `sector` is their names joined by "+".
        concordance: Sectors by NAICS code. By default `naics_concordance()["sectors"]`.
        regions: The region of `intensity` that stands for a province, where their codes differ.
            By default PE takes the bundled accounts' PT, which holds it and the territories.
            Provinces and territories that have none are left out, with a note.
    """
    require_columns(employment, ["region", "industry", "year", "employment"])
    measures = intensity.to_frame("intensity") if isinstance(intensity, pd.Series) else intensity
    sectors = industry_sectors(employment["industry"].unique(), concordance)
    averages = pd.DataFrame(
        {name: industry_average(values, sectors, output) for name, values in measures.items()}
    )
    known = averages.index.unique("region")
    if regions is None:
        regions = {"PE": "PT"} if "PT" in known and "PE" not in known else {}
    for region in set(regions.values()).difference(known):
        raise ParameterError(unknown("intensity for the region", region, known))
    source = employment["region"].map(lambda each: regions.get(each, each))
    covered = source.isin(known)
    if not covered.any():
        raise DataError(
            f"The intensities' regions ({listing(known)}) are not the table's "
            f"({listing(employment['region'].unique())}). Match them with `regions`."
        )
    kept = employment[covered].reset_index(drop=True)
    keys = pd.MultiIndex.from_arrays([source[covered], kept["industry"]])
    panel = kept[["region", "industry", "year"]].assign(tax=_rates(kept, tax))
    panel.insert(1, "sector", kept["industry"].map(lambda each: "+".join(sectors[each])))
    panel = panel.join(averages.reindex(keys).reset_index(drop=True)).join(kept["employment"])

    notes = list(employment.attrs.get("notes", ()))
    if len(left_out := employment.loc[~covered, "region"].unique()):
        notes.append(f"Left out, having no intensities: {listing(left_out, 13)}.")
    if broad := [label for label, spanned in sectors.items() if len(spanned) > 1]:
        notes.append(
            "These industries span several sectors and take their output-weighted intensity, which "
            f"hides the differences within them: {'; '.join(broad)}."
        )
    panel.attrs = {"notes": tuple(notes)}
    return panel


def _industry_column(table: pd.DataFrame) -> str:
    found = [name for name in table.columns if re.search("NAICS|industry", str(name), re.I)]
    if not found or not {"REF_DATE", "GEO", "VALUE"} <= set(table.columns):
        raise DataError(
            "This is not a Statistics Canada table in long form, with the columns REF_DATE, GEO, "
            f"VALUE and an industry classification: it has {listing(table.columns)}. Download "
            "the entire table 14-10-0202 or 14-10-0223 as CSV, in English."
        )
    return found[0]


def _one_series(table: pd.DataFrame, industry: str, select: Mapping[str, str]) -> pd.DataFrame:
    """Keep one member of every dimension but place, time and industry."""
    dimensions = [name for name in table.columns if name not in _STANDARD and name != industry]
    for name in select.keys() - set(dimensions):
        raise ParameterError(unknown("dimension", name, dimensions))
    for name in dimensions:
        members = table[name].dropna().unique().tolist()
        usual = [each for each in members if str(each).strip().casefold() in _ALL_EMPLOYEES]
        if name in select and select[name] not in members:
            raise ParameterError(unknown(name, select[name], members))
        if name in select or usual:
            table = table[table[name] == (select[name] if name in select else usual[0])]
        elif len(members) > 1:
            raise DataError(
                f"The table has several kinds of {name!r}: {listing(members)}. "
                f"Keep one in the file, or choose with select={{{name!r}: ...}}."
            )
        elif members and not select and re.search("earnings|hours", str(members[0]), re.I):
            raise DataError(f"The table holds {members[0]!r}, not employment.")
    return table


def _persons(table: pd.DataFrame) -> pd.Series:
    if "UOM" in table.columns:
        units = table["UOM"].dropna().astype(str).unique()
        if others := [each for each in units if each.casefold() not in ("persons", "number")]:
            raise DataError(
                f"The table is in {listing(others)}, not persons: it is not employment."
            )
    values = numbers(table["VALUE"])
    if "STATUS" in table.columns:
        values = values.mask(table["STATUS"].isin(_UNPUBLISHED))
    if "SCALAR_FACTOR" in table.columns:
        factors = table["SCALAR_FACTOR"].fillna("units").astype(str).str.strip().str.casefold()
        for factor in set(factors.unique()) - _SCALES.keys():
            raise DataError(unknown("SCALAR_FACTOR", factor, _SCALES))
        values = values * factors.map(_SCALES)
    return values


def _dates(column: pd.Series) -> pd.DataFrame:
    """The year, and the month or 0, of each row."""
    codes, labels = pd.factorize(column, use_na_sentinel=False)
    pattern = r"^(\d{4})(?:\.0|-(0[1-9]|1[0-2])(?:-\d\d.*)?)?$"
    parts = pd.Series([str(each).strip() for each in labels]).str.extract(pattern)
    if len(invalid := labels[parts[0].isna().to_numpy()]):
        raise DataError(
            f"REF_DATE should read 2008 or 2008-07, but has {listing(invalid, 3)}. "
            "A spreadsheet may have rewritten the dates: use the file as downloaded."
        )
    dates = pd.DataFrame({"year": parts[0].astype(int), "month": parts[1].fillna("0").astype(int)})
    return dates.iloc[codes].reset_index(drop=True)


def _between(cells: pd.DataFrame, years: tuple[int, int] | None) -> pd.DataFrame:
    kept = cells if years is None else cells[cells["year"].between(*years)]
    if kept.empty:
        raise DataError(
            f"The table runs from {cells['year'].min()} to {cells['year'].max()}, "
            f"and has none of the years {years}."
        )
    return kept


def _annual(cells: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    keys = ["region", "industry", "year"]
    if len(repeated := cells[cells.duplicated([*keys, "month"])]):
        first = ", ".join(map(str, repeated.iloc[0][keys]))
        raise DataError(f"The table has the same cell more than once, first for {first}.")
    if cells["month"].nunique() == 1:
        return cells[[*keys, "employment"]].sort_values(keys), []
    if (cells["month"] == 0).any():
        raise DataError("The table mixes years and months in REF_DATE. Keep one kind.")
    groups = cells.groupby(keys)["employment"]
    means = groups.mean().where(groups.count() == 12).reset_index()
    return means, ["Years are means of twelve months; one that lacks a month counts as suppressed."]


def _rates(rows: pd.DataFrame, tax: Mapping[str, Mapping[int, float]]) -> pd.Series:
    rates = pd.Series(0.0, index=rows.index)
    for region, steps in tax.items():
        here = rows["region"] == region
        if not here.any():
            raise DataError(unknown("region to tax called", region, rows["region"].unique()))
        for year, rate in sorted(steps.items()):
            rates[here & (rows["year"] >= year)] = rate
    return rates
