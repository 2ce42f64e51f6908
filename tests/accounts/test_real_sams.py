"""Ten SAMs as their authors saved them, from the file to a policy result."""

import functools

import pytest

import cge
from cge.accounts.checking import Findings
from cge.studies.scenario_file import load
from cge.templates.standard.starter import Starter

# Accounts, total, negative cells; then activities, factors and households.
FACTS = {
    "matcge_stylised.xlsx": (12, 229.2, 0, 7, 2, 1),
    "psl_opencge.xlsx": (15, 13_786.740, 1, 4, 4, 1),
    "italy.xlsx": (22, 9_134_859.814, 0, 11, 2, 5),
    "pep_SAM-V2_0.xls": (33, 309_196, 4, 4, 4, 4),
    "chile_2023.csv": (42, 1_978_188.637, 5, 12, 4, 1),
    "zimbabwe_2013_wider.xlsx": (100, 93_745.780, 10, 36, 4, 2),
    "zimbabwe_2013_user_export.csv": (100, 93_720, 10, 35, 4, 2),
    "philippines_2018_ifpri.csv": (105, 148_751, 13, 39, 5, 10),
    "south_africa_2015_wider.xlsx": (195, 33_874_866.908, 72, 62, 5, 14),
    "ghana_2015_jrc_long.csv": (299, 1_105_415.758, 1, 45, 74, 100),
}
read = functools.cache(cge.read_sam)


@pytest.mark.parametrize("name", FACTS)
def test_reads_with_no_options(name, reference):
    sizes = Findings(read(reference(f"data/sams/{name}"))).sizes()
    found = sizes["accounts"], sizes["total"], sizes["negative_cells"]
    assert found == pytest.approx(FACTS[name][:3], abs=1e-3)


@pytest.mark.filterwarnings("ignore:Set to zero")
@pytest.mark.parametrize("name", FACTS)
def test_the_written_model_solves_unedited(name, reference, tmp_path):
    path, out = reference(f"data/sams/{name}"), tmp_path / "model.py"
    out.write_text(Starter(read(path), path, out, {}).text, encoding="utf-8")
    defined = load(out)
    model, kinds = defined["model"], ("activity sector", "labour capital land", "household")
    counts = [sum(len(model.roles.get(role, ())) for role in kind.split()) for kind in kinds]
    assert tuple(counts) == FACTS[name][3:]
    assert model.solve(solver="newton").iterations == 0
    result = model.solve(defined["scenarios"][-1], solver="newton")
    result.sam().check(1e-6)
    assert abs(result.change("gdp")) < 2
    assert result.change("output").abs().max() > 0.01
