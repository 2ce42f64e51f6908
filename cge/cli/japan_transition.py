"""`cge study japan-transition`."""

from pathlib import Path
from typing import Annotated

import typer

from cge.cli._studies import Out, write_study
from cge.cli.app import study
from cge.cli.printing import print_notes, print_table, print_text
from cge.errors import ParameterError

Name = Annotated[str, typer.Option(metavar="NAME", help="This scenario's name in --prices.")]
_NGFS = {
    "hot_house": "Current Policies",
    "orderly": "Net Zero 2050",
    "disorderly": "Delayed transition",
}


@study.command()
def japan_transition(
    out: Out = None,
    prices: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Carbon prices in IAMC format.  [default: illustrative]"),
    ] = None,
    region: Annotated[str, typer.Option(metavar="NAME", help="The region in --prices.")] = "Japan",
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="The model in --prices, if it has several.")
    ] = None,
    hot_house: Name = _NGFS["hot_house"],
    orderly: Name = _NGFS["orderly"],
    disorderly: Name = _NGFS["disorderly"],
    investment: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Investment shares: the column buys from the row."),
    ] = None,
    network: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="A ProductionNetwork of your own, in place of Japan."),
    ] = None,
    last_year: Annotated[int, typer.Option(metavar="YEAR", help="The end of each path.")] = 2120,
) -> None:
    """Matsumura, Naka and Sudo: carbon taxes on the way to 2050."""
    from cge.dynamics.network import ProductionNetwork, load_network, read_by_sector
    from cge.progress import announce
    from cge.studies import japan_transition_report as reporting
    from cge.studies.japan_transition import read_prices, run

    names = {"hot_house": hot_house, "orderly": orderly, "disorderly": disorderly}
    if prices is None and (names, region, model) != (_NGFS, "Japan", None):
        raise ParameterError("The options that choose a region, model or scenario need --prices.")
    economy = ProductionNetwork.read(network) if network else load_network("japan_2015")
    if investment:
        economy = economy.replace(investment_shares=read_by_sector(investment))
    paths = read_prices(prices, names, region, model) if prices else None
    if out:
        out.mkdir(parents=True, exist_ok=True)  # fail now, not after the solves
    result = run(economy, paths, last_year)
    print_table(reporting.comparison(result), "Percent changes", decimals=2)
    print_table(reporting.outcomes(result), "Every path, against 2019", decimals=2)
    print_text("\n\n".join(reporting.verdicts(result)))
    print_notes([*result.unreachable.values(), *reporting.notes(result)])
    if out:
        announce("Writing the report")
        write_study(reporting.report(result), result.to_dict(), out)
