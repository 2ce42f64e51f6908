"""The `cge` command: parse, call, print."""

import importlib
import pkgutil
import sys
import warnings

from cge.cli.app import app
from cge.errors import CGEError

# Each module here adds its commands to the tree when imported.
for _module in pkgutil.iter_modules(__path__):
    if not _module.name.startswith("_"):
        importlib.import_module(f"{__name__}.{_module.name}")


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input ends with a message and exit status 1, not a traceback."""
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="cge")
        except (CGEError, OSError) as error:
            print(f"Error: {error}", file=sys.stderr)
            raise SystemExit(1) from None


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)
