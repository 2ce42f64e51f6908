import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """Find a file of the reference data: skip without the folder, fail without the file."""
    folder = os.environ.get("CGE_REFERENCE_DATA")
    if not folder:
        pytest.skip("CGE_REFERENCE_DATA does not name the folder of reference data")

    def find(relative):
        path = Path(folder) / relative
        assert path.exists(), f"{relative} is missing from CGE_REFERENCE_DATA"
        return path

    return find


@pytest.fixture
def command(capsys):
    """Run the `cge` command in this process and return its status, out and err."""
    from cge.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=printed.out, err=printed.err)

    return run
