"""`cge did`: difference-in-differences on a panel."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cge.cli.app import app
from cge.cli.printing import print_notes, print_table
from cge.errors import ParameterError

if TYPE_CHECKING:
    from cge.empirics.did import DifferenceInDifferences


def _column(meaning: str) -> Any:
    return typer.Option(metavar="COLUMN", help=meaning)


def _flag(name: str, meaning: str) -> Any:
    return typer.Option(name, help=meaning)


@app.command()
def did(
    panel: Annotated[Path, typer.Argument(help="A table with one row a region, sector and year.")],
    outcome: Annotated[str, _column("What the tax may affect.")] = "employment",
    treatment: Annotated[str, _column("The tax rate.")] = "tax",
    intensity: Annotated[
        list[str] | None, _column("Exposure to the tax; repeat to compare.  [default: intensity]")
    ] = None,
    trade: Annotated[str | None, _column("Add the tax times this trade exposure.")] = None,
    region: Annotated[str, _column("The region.")] = "region",
    sector: Annotated[str, _column("The sector.")] = "sector",
    industry: Annotated[
        str | None, _column("A division of sectors.  [default: industry, if there is one]")
    ] = None,
    year: Annotated[str, _column("The year.")] = "year",
    design: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Fixed effects: additive, industry_year, industry_year_trends, two_way, "
            "two_way_trends, all (those five) or triple_difference; repeat to compare.  "
            "[default: two_way]",
        ),
    ] = None,
    form: Annotated[
        str, typer.Option(metavar="NAME", help="Intensity as linear, quadratic, cubic or log.")
    ] = "linear",
    log: Annotated[bool, typer.Option(help="Take the outcome's logarithm.")] = True,
    control: Annotated[list[str] | None, _column("Hold this constant; may be repeated.")] = None,
    cluster: Annotated[
        list[str] | None,
        _column("Cluster by this; repeat to interact.  [default: region and industry]"),
    ] = None,
    robust: Annotated[bool, _flag("--robust", "Robust errors instead of clustered.")] = False,
    small_sample: Annotated[
        str, typer.Option(metavar="NAME", help="The errors' correction: dummies, nested or none.")
    ] = "dummies",
    noise_free: Annotated[bool, _flag("--noise-free", "The panel is a model's output.")] = False,
    predict: Annotated[
        float | None, typer.Option(metavar="TAX", help="Each sector's change at this tax.")
    ] = None,
    sector_effects: Annotated[bool, _flag("--sector-effects", "One effect a sector.")] = False,
    event_study: Annotated[bool, _flag("--event-study", "One effect a year.")] = False,
    bootstrap: Annotated[bool, _flag("--bootstrap", "The wild cluster bootstrap.")] = False,
    placebo: Annotated[bool, _flag("--placebo", "Placebo inference over regions.")] = False,
    draws: Annotated[int, typer.Option(help="Bootstrap draws, and the most placebos.")] = 999,
    seed: Annotated[int, typer.Option(help="The seed of the random draws.")] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write report.html, figures and tables.")
    ] = None,
    json: Annotated[bool, _flag("--json", "Print JSON instead of tables.")] = False,
) -> None:
    """Estimate a tax's effect by difference-in-differences.

    Regresses the log outcome on the tax and on the tax times intensity, with fixed effects.
    """
    from cge.empirics.did import difference_in_differences
    from cge.empirics.did_sample import PAPER_DESIGNS
    from cge.files import read_table, to_json
    from cge.report.did import DidAnalysis

    if robust and cluster:
        raise ParameterError("Choose --robust or --cluster, not both.")
    asked = design or ["two_way"]
    designs = [each for name in asked for each in (PAPER_DESIGNS if name == "all" else [name])]
    intensities, table = intensity or ["intensity"], read_table(panel)
    results: dict[str, DifferenceInDifferences] = {}
    for name in designs:
        for measure in intensities:
            parts = [name] * (len(designs) > 1) + [measure] * (len(intensities) > 1)
            results[", ".join(parts) or name] = difference_in_differences(
                table,
                outcome=outcome,
                treatment=treatment,
                intensity=measure,
                trade=trade,
                region=region,
                sector=sector,
                industry=industry,
                year=year,
                design=name,
                form=form,
                log=log,
                controls=control or (),
                clusters=() if robust else cluster or None,
                small_sample=small_sample,
                noise_free=noise_free or None,
            )
    preferred = [
        each for each in results.values() if each._sample.specification.design == "two_way"
    ]
    main = (preferred or list(results.values()))[0]
    analysis = DidAnalysis(
        main,
        comparison=results if len(results) > 1 else {},
        tax=predict,
        predictions=None if predict is None else main.predict(predict),
        sector_effects=main.sector_effects() if sector_effects else None,
        event_study=main.event_study() if event_study else None,
        bootstrap=main.bootstrap(draws, seed) if bootstrap else None,
        placebo=main.placebo(draws, seed) if placebo else None,
    )
    page = None if out is None else analysis.report().write(out)
    if json:
        print(to_json(analysis.to_dict()))
        return
    for part in analysis.parts():
        print_table(part.table, part.caption)
    print_notes(analysis.notes())
    if page:
        print(f"Wrote {page}")
