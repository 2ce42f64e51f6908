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
RETURNED = []


def signature(function):
    plain = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if not parameter.name.startswith("_")
    ]
    return str(inspect.Signature(plain))


def members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("cge.")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = inspect.getattr_static(kind, name, None)
        is_call = inspect.isroutine(member) and not isinstance(member, cached_property)
        yield f"{kind.__name__}.{name}{signature(getattr(kind, name)) if is_call else ''}"


def commands(command, path):
    for name, each in sorted(getattr(command, "commands", {}).items()):
        yield from commands(each, f"{path} {name}")
    if not hasattr(command, "commands"):
        yield path
        yield from (f"{path} {parameter.opts[0]}" for parameter in command.params)


def surface():
    for name in sorted(cge.__all__):
        value = getattr(cge, name)
        if inspect.isclass(value) and issubclass(value, Exception):
            yield f"{name}({value.__base__.__name__})"
            continue
        yield name + signature(value)
        yield from members(value) if inspect.isclass(value) else ()
    for path in RETURNED:
        module, _, name = path.rpartition(".")
        yield from members(getattr(importlib.import_module(module), name))
    yield from commands(typer.main.get_command(app), "cge")


def test_the_public_surface_is_the_listed_one():
    assert list(surface()) == LIST.read_text("utf-8").splitlines()


def test_the_reference_names_everything_public():
    page = (ROOT / "docs" / "reference.md").read_text("utf-8")
    words = set(re.findall(r"[\w-]+", page))
    used = {word for line in commands(typer.main.get_command(app), "cge") for word in line.split()}
    assert not (set(cge.__all__) | {word for word in used if word.startswith("--")}) - words


if __name__ == "__main__":
    LIST.write_text("\n".join(surface()) + "\n", "utf-8")
