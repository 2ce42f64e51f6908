"""`cge study eu-carbon-tax`."""

from pathlib import Path
from typing import Annotated

from cge.cli._studies import Out, Sheet, option, write_study
from cge.cli.app import study
from cge.cli.printing import print_notes, print_table, print_text
from cge.errors import DataError


@study.command()
def eu_carbon_tax(
    data: Annotated[
        Path | None, option("FILE", "The authors' Stata panel, or its columns as CSV or xlsx.")
    ] = None,
    out: Out = None,
    sheet: Sheet = None,
) -> None:
    """Metcalf and Stock: carbon taxes, growth and jobs in Europe."""
    from cge.studies.eu_carbon_tax import WHERE_TO_GET_THE_DATA, run
    from cge.studies.eu_carbon_tax_report import agreement, report, table_2

    if data is None:
        raise DataError(f"This study needs its data: pass --data FILE. {WHERE_TO_GET_THE_DATA}")
    result = run(data, sheet=sheet)
    page = report(result)
    print_text(page.finding)
    print_table(table_2(result), "Effect on annual growth, percentage points (standard error)")
    print_notes([agreement(result), *result.notes])
    write_study(page, result.to_dict(), out)
