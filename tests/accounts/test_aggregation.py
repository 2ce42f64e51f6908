import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cge
from tests.accounts.layouts import make_sam, random_values

SAM = make_sam()


def test_every_form_of_mapping_agrees(tmp_path):
    merged = cge.aggregate(SAM, {"goods": ["agr", "man"]})
    assert merged["goods", "goods"] == 210.5 + 800 + 1700 + 900
    assert merged["lab", "goods"] == 4000
    assert merged == cge.aggregate(SAM, {"AGR": "goods", "man": "goods"})
    for text in ("agr,goods\nman,goods\n", "Mapping\n\nfrom;to\nagr;goods\nman;goods\n"):
        (tmp_path / "map.csv").write_text(text)
        assert merged == cge.aggregate(SAM, tmp_path / "map.csv")


@given(st.integers(0, 10**6))
def test_it_is_a_sum_by_group_and_stays_balanced(seed):
    rng = np.random.default_rng(seed)
    sam = make_sam(random_values(rng, 12), [f"a{each}" for each in range(12)])
    mapping = {account: f"g{rng.integers(4)}" for account in sam.accounts}
    merged = cge.aggregate(sam, mapping)
    merged.check()
    expected = sam.frame.groupby(mapping, sort=False).sum().T.groupby(mapping, sort=False).sum().T
    assert merged.values == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ({"agri": "goods"}, "Did you mean 'agr'"),
        ({"a": ["agr"], "b": ["agr"]}, "both"),
        ({"agr": "goods", "man": "Goods"}, "differ only in case"),
        ({"agr": ""}, "no new name"),
        ({}, "no account"),
        (["agr"], "as a dict"),
    ],
)
def test_refusals(mapping, message):
    with pytest.raises(cge.DataError, match=message):
        cge.aggregate(SAM, mapping)
