"""Metcalf and Stock (2020), "Measuring the Macroeconomic Impact of Carbon Taxes".

European countries began to tax carbon at different times and at different rates. Comparing each
with itself, and with the others in the same year, shows what follows a tax of $40 a tonne. The
paper asks this of GDP growth and employment growth, with two estimators, on two samples.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from cge.empirics.estimates import Estimates
from cge.empirics.macro.impulse_response import ImpulseResponse
from cge.empirics.macro.panel_responses import distributed_lag, local_projection
from cge.empirics.panel import check_panel, numbers, require_columns
from cge.errors import DataError, EstimationError, ParameterError, unknown
from cge.files import read_table
from cge.progress import track

TAX, COVERAGE = 40.0, 0.3
HIGH_TAX = 20.0
SPANS = (0, (1, 2), (3, 5))
HORIZONS = ["year 0", "years 1-2", "years 3-5"]
COUNTRY, RATE, SHARE = "ID", "rater_LCU_USD18", "share19"
OUTCOMES = {"gdp": "dlrgdp", "employment": "dlemptot"}
METHODS: dict[str, Callable[..., ImpulseResponse]] = {"dl": distributed_lag, "lp": local_projection}
SAMPLES = ("EU2", "CT20")
WHERE_TO_GET_THE_DATA = (
    "The authors publish their panel under the MIT licence, as stata/data/ctax_gdp_AERPP2018.dta "
    "in https://github.com/gmetcalf-tufts/AEAPP-Metcalf-Stock-2020. A CSV or xlsx file also "
    f"works, with the columns {COUNTRY}, year, {RATE}, {SHARE}, {' and '.join(OUTCOMES.values())}."
)


class Row(NamedTuple):
    """One row of Table 2."""

    outcome: str
    method: str
    sample: str


# Published: Table 2 as the authors corrected it in March 2020, from AERPP_Tables.xlsx in their
# repository. Estimates, then standard errors, in percentage points of growth.
PUBLISHED = {
    Row("gdp", "dl", "EU2"): (
        (0.1389052, 0.4634616, 0.3756026), (0.4139688, 0.2711858, 0.3064211),
    ),
    Row("gdp", "lp", "EU2"): (
        (0.2553626, 0.4923751, 0.3602692), (0.3664907, 0.4159695, 0.2647322),
    ),
    Row("gdp", "dl", "CT20"): (
        (0.4423805, 0.4212519, 0.3727729), (0.8067045, 0.5229239, 0.3790869),
    ),
    Row("gdp", "lp", "CT20"): (
        (0.4676286, 0.3454070, 0.1647878), (0.5819471, 0.6224397, 0.4263009),
    ),
    Row("employment", "dl", "EU2"): (
        (0.0973541, 0.4574390, 0.0986905), (0.5861411, 0.3793538, 0.1535728),
    ),
    Row("employment", "lp", "EU2"): (
        (0.3041207, 0.4185486, -0.0830687), (0.3019810, 0.3870608, 0.2106412),
    ),
    Row("employment", "dl", "CT20"): (
        (0.3990292, 0.7626465, 0.3357939), (0.9428868, 0.5985079, 0.2300254),
    ),
    Row("employment", "lp", "CT20"): (
        (0.8255849, 0.5769067, 0.0539916), (0.3929797, 0.4796020, 0.3497526),
    ),
}  # fmt: skip


def published(outcome: str, method: str = "lp", sample: str = "EU2") -> Estimates:
    """A row of the authors' corrected Table 2, which gives no covariance between horizons."""
    row = Row(outcome, method, sample)
    for kind, given, known in zip(row._fields, row, zip(*PUBLISHED, strict=True), strict=True):
        if given not in known:
            raise ParameterError(unknown(kind, given, sorted(set(known))))
    values, errors = (pd.Series(each, HORIZONS) for each in PUBLISHED[row])
    return Estimates.from_standard_errors(values, errors)


@dataclass(frozen=True)
class Study:
    """The response behind each row of Table 2, and checks on those of the whole sample."""

    panel: pd.DataFrame
    responses: dict[Row, ImpulseResponse]
    checks: dict[tuple[str, str], ImpulseResponse]
    notes: tuple[str, ...]

    def averages(self, row: Row) -> Estimates:
        """A row of Table 2: year 0, years 1-2 and years 3-5."""
        return self.responses[row].average(*SPANS)

    def gaps(self) -> tuple[float, float]:
        """The largest gap to Table 2: of an estimate in points, and of an error as a fraction."""
        pairs = [(self.averages(row), *PUBLISHED[row]) for row in self.responses]
        return (
            max((ours.coefficients - values).abs().max() for ours, values, _ in pairs),
            max((ours.standard_errors / errors - 1).abs().max() for ours, _, errors in pairs),
        )

    def to_dict(self) -> dict[str, Any]:
        """What summary.json holds."""
        table = [
            row._asdict()
            | {
                "estimates": self.averages(row).coefficients.tolist(),
                "standard_errors": self.averages(row).standard_errors.tolist(),
                "published_estimates": PUBLISHED[row][0],
                "published_standard_errors": PUBLISHED[row][1],
                "observations": response.observations,
                "countries": response.regions,
            }
            for row, response in self.responses.items()
        ]
        estimates, errors = self.gaps()
        return {
            "version": 1,
            "horizons": HORIZONS,
            "table": table,
            "largest_gap_in_estimates": estimates,
            "largest_relative_gap_in_standard_errors": errors,
            "notes": self.notes,
        }


def run(data: str | Path | pd.DataFrame, *, sheet: str | None = None) -> Study:
    """Estimate Table 2 from the authors' panel, or from one with the same columns."""
    panel = _checked(read_table(data, sheet=sheet))
    responses, notes = {}, []
    rows = [Row(*each) for each in product(OUTCOMES, METHODS, SAMPLES)]
    for row in track(rows, "Rows of Table 2"):
        try:
            responses[row] = _estimate(panel, row)
            notes += [f"{row.sample}: {note}" for note in responses[row]._caveats]
        except EstimationError as error:
            # A user's panel may have few countries with a high tax, or none.
            if row.sample == "EU2":
                raise
            notes.append(f"CT20, {row.outcome}, {row.method} is left out. {error}")
    checks = {}
    for outcome in OUTCOMES:
        row = Row(outcome, "lp", "EU2")
        checks[outcome, "uncertain shocks"] = _estimate(panel, row, shock_uncertainty=True)
        checks[outcome, "one lag"] = _estimate(panel, row, lags=1)
        # The authors' program for the appendix's figures uses four, which a short panel may lack.
        with suppress(EstimationError):
            checks[outcome, "four lags"] = _estimate(panel, row, lags=4)
    return Study(panel, responses, checks, tuple(dict.fromkeys(notes)))


def _estimate(panel: pd.DataFrame, row: Row, **options: Any) -> ImpulseResponse:
    if row.sample == "EU2":
        # Every country, with the rate weighted by the share of emissions that it covers.
        sample, path = panel.assign(tax=panel[RATE] * panel[SHARE]), TAX * COVERAGE
    else:
        # Only the countries whose rate ever reached $20, unweighted.
        high = panel.groupby(COUNTRY)[RATE].transform("max") >= HIGH_TAX
        if not high.any():
            raise EstimationError(f"No country's rate reaches ${HIGH_TAX:g}.")
        sample, path = panel.assign(tax=panel[RATE])[high], TAX
    return METHODS[row.method](
        sample, outcome=OUTCOMES[row.outcome], treatment="tax", region=COUNTRY, path=path, **options
    )


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    measured = [RATE, SHARE, *OUTCOMES.values()]
    try:
        require_columns(table, [COUNTRY, "year", *measured])
    except DataError as error:
        raise DataError(f"{error} {WHERE_TO_GET_THE_DATA}") from None
    panel = check_panel(table, COUNTRY, "year")
    panel = panel.assign(**{name: numbers(panel[name]) for name in measured})
    if not panel[SHARE].dropna().between(0, 1).all():
        raise DataError(f"{SHARE} is the share of emissions covered, and must lie between 0 and 1.")
    # A country with no tax needs no coverage.
    return panel.assign(**{SHARE: panel[SHARE].fillna(panel[RATE].where(panel[RATE] == 0))})
