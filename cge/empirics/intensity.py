"""From a model's sectors to the industries of a survey, which may be finer or coarser."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from cge.errors import DataError, listing, unknown


def industry_average(
    values: pd.Series,
    concordance: Mapping[Any, str | Sequence[str]],
    output: pd.Series | None = None,
) -> pd.Series:
    """Carry values by (region, sector) over to (region, industry).

    An industry takes its sector's value, or the `output`-weighted mean Σ Y_jr v_jr / Σ Y_jr of
    those that it spans. It is NaN in a region that has none of them.
    """
    wide = _by_region(values, "values")
    weights = None if output is None else _by_region(output, "output").reindex_like(wide)
    columns = {}
    for industry, named in concordance.items():
        sectors = [named] if isinstance(named, str) else list(named)
        for sector in sectors:
            if sector not in wide.columns:
                raise DataError(f"{industry}: {unknown('sector', sector, wide.columns)}")
        if len(sectors) == 1:
            columns[industry] = wide[sectors[0]]
            continue
        if weights is None:
            raise DataError(f"{industry} spans {listing(sectors)}: give `output` to weight them.")
        present = wide[sectors].notna()
        if (present & ~(weights[sectors] >= 0)).any(axis=None):
            raise DataError(f"{industry}: the output of {listing(sectors)} is missing or negative.")
        shares = weights[sectors].where(present)
        columns[industry] = (wide[sectors] * shares).sum(axis=1) / shares.sum(axis=1)
    table = pd.DataFrame(columns)
    index = pd.MultiIndex.from_product([table.index, table.columns], names=["region", "industry"])
    return pd.Series(table.to_numpy().ravel(), index=index, name=values.name)


def rescale_intensity(
    national: pd.Series | Mapping[Any, float],
    regional: pd.Series,
    gdp: pd.Series,
    concordance: Mapping[Any, str],
) -> pd.Series:
    """Intensity by (region, industry), from industries' national and sectors' regional figures:

        EI_ijr = EI_i · GDP_jr EI_jr / Σ_k GDP_kjr EI_k

    over the industries k of sector j (Carbone, Rivers, Yamazaki and Yonezawa 2018, section 2.3).
    Industries keep their national ratios within a sector, and their GDP-weighted mean is the
    sector's regional intensity. `national` is by industry, `regional` by (region, sector) and
    `gdp` by (region, industry); `concordance` gives each industry's one sector.
    """
    _by_region(gdp, "gdp")
    regions, industries = (gdp.index.get_level_values(level) for level in (0, 1))
    for what, known in (("national intensity", national), ("sector", concordance)):
        if missing := [each for each in industries.unique() if each not in known]:
            raise DataError(f"There is no {what} for the industry {listing(missing)}.")
    if several := [
        each for each in industries.unique() if pd.api.types.is_list_like(concordance[each])
    ]:
        raise DataError(f"Rescaling needs one sector for each industry: see {listing(several)}.")
    weight = gdp.astype(float).rename_axis(["region", "industry"])
    own = pd.Series([national[each] for each in industries], index=weight.index, dtype=float)
    if len(invalid := weight.index[~((weight >= 0) & (own >= 0))]):
        raise DataError(f"GDP or national intensity is missing or negative: {listing(invalid, 3)}.")
    target = industry_average(regional, {each: concordance[each] for each in industries.unique()})
    groups = [regions, industries.map(lambda each: concordance[each])]
    mean = (weight * own).groupby(groups).transform("sum") / weight.groupby(groups).transform("sum")
    # Where no industry of a sector emits nationally, they share its regional intensity alike.
    relative = (own / mean).where(mean > 0, 1.0)
    return (target.reindex(weight.index) * relative).rename("intensity")


def _by_region(values: pd.Series, name: str) -> pd.DataFrame:
    if not isinstance(values, pd.Series) or values.index.nlevels != 2:
        raise DataError(f"`{name}` must be a Series indexed by region, then sector or industry.")
    if len(repeated := values.index[values.index.duplicated()]):
        raise DataError(f"`{name}` has more than one value for {listing(repeated, 3)}.")
    return values.astype(float).unstack()
