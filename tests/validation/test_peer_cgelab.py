import pytest

from validation import peer_cgelab
from validation.peer_cgelab import compare_with_cgelab

pytest.importorskip("cgelab")


@pytest.fixture(autouse=True)
def run_once(monkeypatch):
    monkeypatch.setattr(peer_cgelab, "REPEAT_UNDER_SECONDS", 0.0)


@pytest.mark.parametrize(
    ("regions", "sectors", "seed", "variables"),
    [(1, 2, 0, 13), (1, 12, 1, 53), (2, 3, 2, 38), (3, 2, 3, 39)],
)
def test_the_libraries_agree(regions, sectors, seed, variables):
    comparison = compare_with_cgelab(regions, sectors, seed)
    assert comparison.largest_difference < 1e-7
    assert comparison.variables == variables


@pytest.mark.parametrize("nest", peer_cgelab.ELASTICITIES)
def test_one_different_elasticity_is_caught(monkeypatch, nest):
    declare = peer_cgelab.declare

    def declare_another(data):
        with monkeypatch.context() as patch:
            patch.setitem(peer_cgelab.ELASTICITIES, nest, 1.5 * peer_cgelab.ELASTICITIES[nest])
            return declare(data)

    monkeypatch.setattr(peer_cgelab, "declare", declare_another)
    with pytest.raises(RuntimeError, match="differ by"):
        compare_with_cgelab(2, 2)


def test_agreeing_on_the_benchmark_is_not_enough(monkeypatch):
    monkeypatch.setattr(peer_cgelab, "TAX_RISE", 0.0)
    with pytest.raises(RuntimeError, match="too little"):
        compare_with_cgelab(1, 3)
