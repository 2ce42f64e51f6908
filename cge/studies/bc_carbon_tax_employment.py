"""The paper's Tables 2 and 3, estimated again on a Statistics Canada employment table."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cge.accounts.regional import RegionalAccounts
from cge.empirics.did import DifferenceInDifferences, difference_in_differences
from cge.empirics.did_sample import PAPER_DESIGNS
from cge.empirics.statistics_canada import employment_panel, read_employment
from cge.report.did import DidAnalysis
from cge.studies.bc_carbon_tax_published import RATES, REGION

# Assumed: the paper does not print its years.
YEARS = (2001, 2013)
MEASURES = {
    "intensity": "Direct and indirect, per output",
    "total_per_value_added": "Direct and indirect, per value added",
    "direct_per_output": "Direct, per output",
    "direct_per_value_added": "Direct, per value added",
}


@dataclass(frozen=True, eq=False)
class Employment:
    """Columns are numbered as in the paper. `analysis` is of Table 2, column 4."""

    table_2: dict[str, DifferenceInDifferences]
    table_3: dict[str, DifferenceInDifferences]
    analysis: DidAnalysis

    @property
    def limits(self) -> str:
        """How this sample falls short of the paper's."""
        rows = self.analysis.result._sample.rows
        text = (
            f"The table gives {rows['industry'].nunique()} industries, where the paper has about "
            "80, and each takes the intensity of its sector in the model's accounts."
        )
        if {"CEM", "PRM"} <= set(rows["sector"]):
            return text
        return (
            f"{text} It does not separate cement and metals from other manufacturing, which is the "
            "contrast that the design rests on, so it neither replicates nor refutes the paper. "
            "Table 14-10-0202 has finer industries."
        )


def exposures(accounts: RegionalAccounts) -> pd.DataFrame:
    """The four measures of intensity, and exports' share of output, by region and sector."""
    measures = [
        accounts.intensity(),
        accounts.intensity(per="value_added"),
        accounts.intensity(indirect=False),
        accounts.intensity(indirect=False, per="value_added"),
    ]
    return pd.DataFrame(dict(zip(MEASURES, measures, strict=True))).assign(
        trade=accounts.trade_exposure
    )


def estimate_employment(
    path: Path, accounts: RegionalAccounts, years: tuple[int, int] = YEARS
) -> Employment:
    panel = employment_panel(
        read_employment(path, years=years),
        exposures(accounts),
        {REGION: RATES},
        output=accounts.output,
    )
    table_2 = [difference_in_differences(panel, design=design) for design in PAPER_DESIGNS]
    table_3 = [difference_in_differences(panel, intensity=measure) for measure in MEASURES]
    table_3.append(difference_in_differences(panel, trade="trade"))
    main = table_3[0]
    analysis = DidAnalysis(
        main,
        comparison=dict(zip(PAPER_DESIGNS, table_2, strict=True)),
        sector_effects=main.sector_effects(),
        event_study=main.event_study(),
        bootstrap=main.bootstrap(),
        placebo=main.placebo(),
    )
    return Employment(_numbered(table_2), _numbered(table_3), analysis)


def _numbered(fits: list[DifferenceInDifferences]) -> dict[str, DifferenceInDifferences]:
    return {f"({number})": fit for number, fit in enumerate(fits, start=1)}
