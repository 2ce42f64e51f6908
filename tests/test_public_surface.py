"""Public names, signatures and command options are kept from one release to the next.

Run this file to rewrite the list after adding to it. A line that disappears breaks users.
"""

import importlib
import inspect
import re
from functools import cached_property
from pathlib import Path

import typer

import cge
from cge.cli import app

ROOT = Path(__file__).parent.parent
LIST = Path(__file__).with_name("public_surface.txt")
# Users get these from public calls, and use their members without importing them.
RETURNED = [
    "cge.accounts.balancing.Balancing",
    "cge.accounts.sam.Source",
    "cge.empirics.bootstrap.Bootstrap",
    "cge.empirics.calibration.Calibration",
    "cge.empirics.calibration.Overidentification",
    "cge.empirics.did.DifferenceInDifferences",
    "cge.empirics.event_study.EventStudy",
    "cge.empirics.macro.impulse_response.ImpulseResponse",
    "cge.empirics.macro.multipliers.Multipliers",
    "cge.empirics.macro.var.VAR",
    "cge.empirics.placebo.Placebo",
    "cge.empirics.sutva.BreakingPoint",
    "cge.empirics.sutva.SutvaTest",
    "cge.model.parameters.Parameters",
    "cge.templates.standard.model.StandardModel",
    "cge.templates.standard.recursive.RecursiveModel",
]
# These have public names, but only the library calls their constructors.
NOT_CONSTRUCTED = {"Design", "Result", "Sweep", "TaxIdentification"}


def signature(function):
    plain = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(plain))


def members(kind, bases):
    """Methods, properties, fields, and the attributes that methods set."""
    names = set()
    for base in (base for base in bases if base.__module__.startswith("cge.")):
        targets = re.findall(r"^ +(self\.[\w., ]+)(?::.*)? = ", inspect.getsource(base), re.M)
        names.update(vars(base), inspect.get_annotations(base))
        names.update(re.findall(r"self\.(\w+)", " ".join(targets)))
    for name in sorted(name for name in names if not name.startswith("_")):
        member = inspect.getattr_static(kind, name, None)
        is_call = inspect.isroutine(member) and not isinstance(member, cached_property)
        yield f"{kind.__name__}.{name}{signature(getattr(kind, name)) if is_call else ''}"


def commands(command, path="cge"):
    if hasattr(command, "commands"):
        for name, each in sorted(command.commands.items()):
            yield from commands(each, f"{path} {name}")
        return
    flags = [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]
    yield " ".join([path, *(flag.upper() for flag in flags if not flag.startswith("-"))])
    yield from (f"{path} {flag}" for flag in sorted(flags) if flag.startswith("-"))


def surface():
    for name in sorted(cge.__all__):
        value = getattr(cge, name)
        if inspect.isclass(value) and issubclass(value, Exception):
            yield f"{name}({value.__base__.__name__})"
            continue
        yield name if name in NOT_CONSTRUCTED else name + signature(value)
        yield from members(value, value.__mro__) if inspect.isclass(value) else ()
    for path in RETURNED:
        module, _, name = path.rpartition(".")
        kind = getattr(importlib.import_module(module), name)
        base = kind.__base__.__name__
        yield f"returned {name}" + (f", a kind of {base}" if base in cge.__all__ else "")
        yield from members(kind, [kind])
    yield from commands(typer.main.get_command(app))


def test_the_public_surface_is_the_listed_one():
    assert list(surface()) == LIST.read_text("utf-8").splitlines()


def test_no_signature_shows_an_address_or_a_private_argument():
    assert not [line for line in surface() if re.search(r"<|0x|[( ]_", line)]


def test_the_reference_names_everything_public():
    words = set(re.findall(r"[\w-]+", (ROOT / "docs" / "reference.md").read_text("utf-8")))
    listed = "\n".join(surface())
    # The page says once that a nest's arguments are its attributes.
    attributes = re.findall(r"^(?!Armington|CE[ST]|Flow|Leontief|\w*Tax\.)\w+\.(\w+)", listed, re.M)
    assert not {*cge.__all__, *attributes, *re.findall(r"--[\w-]+", listed)} - words


if __name__ == "__main__":
    LIST.write_text("\n".join(surface()) + "\n", "utf-8")
