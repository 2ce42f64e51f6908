"""`cge study bc-carbon-tax`."""

from pathlib import Path
from typing import Annotated

import typer

from cge.cli.app import study
from cge.cli.printing import print_notes, print_table, print_text
from cge.errors import DataError, ParameterError
from cge.progress import announce


@study.command()
def bc_carbon_tax(
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Write report.html, summary.json, pseudo_panel.csv, figures and tables.",
        ),
    ] = None,
    employment: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Statistics Canada's table 14-10-0202 or 14-10-0223."),
    ] = None,
    years: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="FIRST LAST", help="Its years to use.  [default: 2001 2013]"),
    ] = None,
    target: Annotated[
        str,
        typer.Option(metavar="NAME", help="The estimates to match: published or employment."),
    ] = "published",
    elasticities: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Figure 8's second table, with the columns sector, materials_elasticity, "
            "energy_elasticity and labour_elasticity.",
        ),
    ] = None,
) -> None:
    """Carbone and others: a carbon tax's effect on jobs, model against evidence."""
    from cge.files import write_csv, write_json
    from cge.studies import bc_carbon_tax_findings as findings
    from cge.studies import bc_carbon_tax_tables as tables
    from cge.studies.bc_carbon_tax import PANEL_COLUMNS, run
    from cge.studies.bc_carbon_tax_employment import YEARS
    from cge.studies.bc_carbon_tax_published import TABLE_2
    from cge.studies.bc_carbon_tax_report import report

    if years and employment is None:
        raise ParameterError(
            "--years chooses rows of the employment table: pass --employment FILE."
        )
    if out is not None and any(each.is_file() for each in (out, *out.parents)):
        raise DataError(
            f"Cannot make the folder {out}: a file is in its way. Choose another --out."
        )
    result = run(employment, years=years or YEARS, target=target, elasticities=elasticities)
    if out is not None:
        announce("Drawing the report")
        summary, page = result.to_dict(), report(result).write(out)
        write_csv(result.panel[PANEL_COLUMNS], out / "pseudo_panel.csv")
        write_json(summary, out / "summary.json")

    print()
    print_table(
        tables.employment_changes(result), "Change in BC's employment at $30, %", decimals=1
    )
    print_table(tables.table_4(result), "Table 4: model against evidence", decimals=2)
    print_table(tables.table_5(result).T, "Table 5: the regression on the model's data")
    print_table(tables.multipliers(result), "Multiplier on the trade elasticities", decimals=2)
    notes = list(result.sweep.reasons.values())
    if result.employment:
        estimated = tables.beside_the_paper(result.employment.table_2, TABLE_2)
        print_table(estimated, "Table 2: the regression on the employment table")
        notes += [result.employment.analysis.finding(), result.employment.limits]
    print_text(f"{findings.finding(result)}\n\n{findings.welfare(result)}")
    print_notes(notes)
    print("Pass --out FOLDER for the report." if out is None else f"Wrote {page} and its files")
