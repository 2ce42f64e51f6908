"""Print pip constraints that pin each dependency to the oldest release that pyproject.toml allows.

python validation/oldest_versions.py > oldest.txt; pip install -c oldest.txt -e ".[dev]"; pytest
"""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    text = (Path(__file__).resolve().parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    for requirement in [*project["dependencies"], *project["optional-dependencies"]["dask"]]:
        print(re.sub(r"(\[.*\])?>=", "==", requirement))
