"""`cge study eu-carbon-tax` and `cge study us-tax-multiplier`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cge.cli.app import study
from cge.cli.printing import print_notes, print_table
from cge.errors import DataError, ParameterError

if TYPE_CHECKING:
    from cge.report.page import Report

Out = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="Write report.html, summary.json, figures and tables."),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")]


def _option(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


@study.command()
def eu_carbon_tax(
    data: Annotated[
        Path | None, _option("FILE", "The authors' Stata panel, or its columns as CSV or xlsx.")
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
    print(textwrap.fill(page.finding, 100), end="\n\n")
    print_table(table_2(result), "Effect on annual growth, percentage points (standard error)")
    print_notes([agreement(result), *result.notes])
    _write(page, result.to_dict(), out)


@study.command()
def us_tax_multiplier(
    data: Annotated[
        Path | None, _option("FILE", "Quarterly logs of real output and tax revenue.")
    ] = None,
    out: Out = None,
    sheet: Sheet = None,
    output: Annotated[str | None, _option("COLUMN", "[default: XX, GDP or output]")] = None,
    tax: Annotated[str | None, _option("COLUMN", "[default: TT or tax]")] = None,
    further: Annotated[
        list[str] | None,
        _option("COLUMN", "Another variable; repeat, or none.  [default: GG, G or spending]"),
    ] = None,
    period: Annotated[
        str | None, _option("COLUMN", "The quarters.  [default: quarter, date or the first]")
    ] = None,
    take_logs: Annotated[bool, typer.Option("--take-logs", help="The data are levels.")] = False,
    tax_share: Annotated[
        float | None, _option("SHARE", "Revenue over GDP.  [default: the sample's mean]")
    ] = None,
    lags: Annotated[int, typer.Option(help="The VAR's lags.")] = 4,
    trend: Annotated[int, typer.Option(help="The degree of the trend.")] = 2,
    dummy: Annotated[
        list[str] | None, _option("QUARTER", "A dummy; repeat, or none.  [default: 1975Q2]")
    ] = None,
    dummy_lags: Annotated[int, typer.Option(help="The lags of each dummy.")] = 4,
    quarter_dependent: Annotated[bool, typer.Option(help="Lags that vary by quarter.")] = True,
    start: Annotated[str | None, _option("QUARTER", "The first quarter explained.")] = None,
    end: Annotated[str | None, _option("QUARTER", "The last quarter explained.")] = None,
    elasticity: Annotated[
        list[float] | None, _option("NUMBER", "An elasticity of your own; may be repeated.")
    ] = None,
    horizon: Annotated[int, typer.Option(min=1, max=100, help="Quarters after the cut.")] = 20,
    draws: Annotated[int, typer.Option(min=100, max=200_000, help="Random draws.")] = 10_000,
    seed: Annotated[int, typer.Option(help="The seed of the random draws.")] = 0,
) -> None:
    """Caldara and Kamps: what decides the tax multiplier.

    Without --data, works from the covariance that the paper's figures imply.
    """
    from cge.studies import us_tax_multiplier_report as reporting
    from cge.studies.us_tax_multiplier import Specification, run

    specification = Specification(
        output=output,
        tax=tax,
        further=_unless_none(further) if further else None,
        period=period,
        take_logs=take_logs,
        tax_share=tax_share,
        lags=lags,
        trend=trend,
        dummies=_unless_none(dummy) if dummy else Specification.dummies,
        dummy_lags=dummy_lags,
        quarter_dependent=quarter_dependent,
        start=start,
        end=end,
    )
    if data is None and (sheet or specification != Specification()):
        raise ParameterError("The options that describe the data and the VAR need --data FILE.")
    result = run(
        data,
        specification,
        sheet=sheet,
        elasticities=elasticity or (),
        horizon=horizon,
        draws=draws,
        seed=seed,
    )
    page = reporting.report(result)
    print(textwrap.fill(page.finding, 100), end="\n\n")
    print_table(reporting.table_1(result), "Medians and 95% credible sets, with the VAR known")
    if result.var is not None:
        print_table(reporting.posterior_table(result), "With sampling uncertainty")
        print_table(reporting.landmarks(result), "The curve", decimals=3)
    print_notes([reporting.agreement(result), *(result.var.notes if result.var else ())])
    _write(page, result.to_dict(), out)


def _unless_none(names: list[str]) -> list[str]:
    return [name for name in names if name != "none"]


def _write(page: "Report", summary: dict[str, Any], folder: Path | None) -> None:
    from cge.files import write_json

    if folder is not None:
        path = page.write(folder)
        print(f"Wrote {path} and {write_json(summary, folder / 'summary.json')}")
