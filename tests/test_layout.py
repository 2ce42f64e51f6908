"""The tree shows the design: imports go one way, and help loads nothing heavy."""

import ast
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
FLOW = """errors progress files accounts model solvers results templates dynamics sweeps empirics
report studies cli __main__"""
RANK = {name: at for at, name in enumerate(FLOW.split())}


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield "." * node.level + (node.module or "")


def faults(part, source):
    """The package root counts as forward, since it reaches everything."""
    for module in imported(source):
        top, _, rest = module.partition(".")
        forward = top == "cge" and RANK.get(rest.partition(".")[0], len(RANK)) > RANK[part]
        if forward or top in ("", "sam_data", "scenarios", "validation", "tests"):
            yield module


def test_no_import_points_forward():
    files = [file for file in (ROOT / "cge").rglob("*.py") if file != ROOT / "cge" / "__init__.py"]
    found = {
        str(file.relative_to(ROOT)): wrong
        for file in files
        if (
            wrong := list(
                faults(Path(file.relative_to(ROOT).parts[1]).stem, file.read_text("utf-8"))
            )
        )
    }
    assert len(files) > 100 and not found


def test_a_forward_import_is_seen():
    source = (
        "import cge\nfrom cge.errors import x\ndef f():\n    from cge.results.model import Model"
    )
    assert list(faults("model", source)) == ["cge", "cge.results.model"]


def test_help_imports_no_numerical_library():
    run = [sys.executable, "-X", "importtime", "-m", "cge", "--help"]
    done = subprocess.run(run, capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))
    assert "typer" in loaded and not loaded & {"numpy", "pandas", "scipy", "pyomo", "matplotlib"}


def test_every_link_in_the_manual_leads_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    broken = [
        f"{page.name}: {target}"
        for page in pages
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
        if not (page.parent / target).exists()
    ]
    assert len(pages) > 15 and not broken
