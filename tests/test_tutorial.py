"""The output that the tutorial shows is what its examples print."""

import re
import runpy
from pathlib import Path

PAGE = (Path(__file__).parent.parent / "docs" / "tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def test_the_tutorial_prints_what_it_shows(tmp_path, capsys):
    (script := tmp_path / "tutorial.py").write_text("\n".join(blocks("python")), encoding="utf-8")
    runpy.run_path(str(script), run_name="__main__")
    printed = " ".join(capsys.readouterr().out.split())
    assert len(blocks("text")) == 4
    for block in blocks("text"):
        assert " ".join(block.split()).removesuffix(" ...") in printed
