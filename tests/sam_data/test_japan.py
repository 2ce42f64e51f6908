import pytest

import cge
from sam_data.japan_2015 import recipe


@pytest.fixture(scope="module")
def network():
    return cge.load_network("japan_2015")


def test_the_totals_are_the_sources(network):
    assert len(network.sectors) == 32
    assert network.gdp == pytest.approx(548_238.714)
    by_firms = network.sectors[["fuel_emissions", "process_emissions"]].sum().sum()
    assert by_firms == pytest.approx(1207.7, abs=0.05)
    assert by_firms + network.household_emissions == pytest.approx(1334.0, abs=0.05)


def test_the_factor_shares_are_the_papers(network):
    factors = network.sectors[["labour", "capital"]].sum()
    shares = factors / (factors.sum() + network.intermediate.sum().sum())
    assert shares.round(3).tolist() == [0.307, 0.151]


def test_the_recipe_makes_the_bundled_files(network, reference, tmp_path):
    recipe.main(["--source", str(reference("data/japan")), "--out", str(tmp_path)])
    made = cge.ProductionNetwork.read(tmp_path)
    assert cge.TransitionModel(made)._fingerprint() == cge.TransitionModel(network)._fingerprint()


def test_the_recipe_names_a_missing_source(tmp_path):
    with pytest.raises(SystemExit, match=r"bumonbunrui_2015\.xlsx is not in"):
        recipe.main(["--source", str(tmp_path), "--out", str(tmp_path)])
