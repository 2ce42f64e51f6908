"""The command tree. Commands import the library inside their bodies, so that help is quick."""

import typer


def _group(summary: str) -> typer.Typer:
    return typer.Typer(
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )


app = _group("Computable general equilibrium models, tested against econometric evidence.")
sam = _group("Check, balance and aggregate a social accounting matrix.")
study = _group("Run a published study from end to end.")
app.add_typer(sam, name="sam")
app.add_typer(study, name="study")
