"""`cge study us-tax-multiplier`."""

from pathlib import Path
from typing import Annotated

import typer

from cge.cli._studies import Out, Sheet, option, write_study
from cge.cli.app import study
from cge.cli.printing import print_notes, print_table, print_text
from cge.errors import ParameterError


@study.command()
def us_tax_multiplier(
    data: Annotated[
        Path | None, option("FILE", "Quarterly logs of real output and tax revenue.")
    ] = None,
    out: Out = None,
    sheet: Sheet = None,
    output: Annotated[str | None, option("COLUMN", "[default: XX, GDP or output]")] = None,
    tax: Annotated[str | None, option("COLUMN", "[default: TT or tax]")] = None,
    further: Annotated[
        list[str] | None,
        option("COLUMN", "Another variable; repeat, or none.  [default: GG, G or spending]"),
    ] = None,
    period: Annotated[
        str | None, option("COLUMN", "The quarters.  [default: quarter, date or the first]")
    ] = None,
    take_logs: Annotated[bool, typer.Option("--take-logs", help="The data are levels.")] = False,
    tax_share: Annotated[
        float | None, option("SHARE", "Revenue over GDP.  [default: the sample's mean]")
    ] = None,
    lags: Annotated[int, typer.Option(help="The VAR's lags.")] = 4,
    trend: Annotated[int, typer.Option(help="The degree of the trend.")] = 2,
    dummy: Annotated[
        list[str] | None, option("QUARTER", "A dummy; repeat, or none.  [default: 1975Q2]")
    ] = None,
    dummy_lags: Annotated[int, typer.Option(help="The lags of each dummy.")] = 4,
    quarter_dependent: Annotated[bool, typer.Option(help="Lags that vary by quarter.")] = True,
    start: Annotated[str | None, option("QUARTER", "The first quarter explained.")] = None,
    end: Annotated[str | None, option("QUARTER", "The last quarter explained.")] = None,
    elasticity: Annotated[
        list[float] | None, option("NUMBER", "An elasticity of your own; may be repeated.")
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
    print_text(page.finding)
    print_table(reporting.table_1(result), "Medians and 95% credible sets, with the VAR known")
    if result.var is not None:
        print_table(reporting.posterior_table(result), "With sampling uncertainty")
        print_table(reporting.landmarks(result), "The curve", decimals=3)
    print_notes([reporting.agreement(result), *(result.var.notes if result.var else ())])
    write_study(page, result.to_dict(), out)


def _unless_none(names: list[str]) -> list[str]:
    return [name for name in names if name != "none"]
