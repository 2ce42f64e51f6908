import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import cge
from cge import Design, Times
from cge.sweeps.chunks import make_chunks


def rule(design):
    return design.points.to_numpy(), design._weights


def test_a_grid_has_every_combination_with_the_last_parameter_fastest():
    design = Design.grid(tax={"north": [1, 2]}, demand=Times(np.array([0.5, 2])))
    assert design.points.to_dict("list") == {
        "tax[north]": [1, 1, 2, 2],
        "demand (times)": [0.5, 2, 0.5, 2],
    }


def test_labels_may_be_nested_or_tuples_and_factors_may_be_listed():
    design = Design.grid(a={"BC": {"CEM": [1]}, ("AB", "OIL"): [Times(2)]})
    assert list(design.points) == ["a[BC, CEM]", "a[AB, OIL] (times)"]


def test_a_table_of_points_is_a_list():
    table = pd.DataFrame({"demand": [1.0, 3.0], "supply": [2.0, 4.0]}).rename_axis("point")
    pd.testing.assert_frame_equal(Design.listed(**table).points, table)


@pytest.mark.parametrize("make", [Design.random, Design.sobol])
@pytest.mark.parametrize("distribution", [stats.norm(3, 2), stats.Normal(mu=3, sigma=2)])
def test_draws_follow_their_distribution_and_their_seed(make, distribution):
    first, again, other = (make(512, seed=seed, a=distribution).points for seed in (0, 0, 1))
    assert stats.kstest(first["a"], stats.norm(3, 2).cdf).pvalue > 0.001
    assert first.equals(again)
    assert not first.equals(other)


def test_sobol_draws_put_one_point_in_each_stratum():
    points = Design.sobol(64, a=stats.uniform(0, 64), b=stats.uniform(0, 64)).points
    assert (np.arange(64) == np.sort(points.to_numpy().astype(int), axis=0).T).all()
    with pytest.warns(cge.CGEWarning, match="try 128"):
        assert len(Design.sobol(100, a=stats.uniform())) == 100


@pytest.mark.parametrize("nodes", [2, 5, 12])
@pytest.mark.parametrize(
    ("distribution", "roots"),
    [
        (stats.norm(), special.roots_hermitenorm),
        (stats.Normal(), special.roots_hermitenorm),
        (stats.uniform(-1, 2), special.roots_legendre),
        (stats.expon(), special.roots_laguerre),
    ],
)
def test_quadrature_gives_the_classical_rules(distribution, roots, nodes):
    points, weights = rule(Design.quadrature(nodes, a=distribution))
    expected, masses = roots(nodes)
    np.testing.assert_allclose(points[:, 0], expected, atol=1e-9)
    np.testing.assert_allclose(weights, masses / masses.sum(), atol=1e-11)


@pytest.mark.parametrize(
    "distribution", [stats.lognorm(0.4), stats.triang(0.3, 1, 2), stats.truncnorm(-1, 3, 4)]
)
def test_three_nodes_match_five_moments(distribution):
    points, weights = rule(Design.quadrature(3, a=distribution, b=stats.uniform()))
    for power in range(6):
        mean = weights @ (points[:, 0] ** power * points[:, 1])
        assert mean == pytest.approx(distribution.moment(power) / 2, rel=1e-6)


@pytest.mark.parametrize("count", [1, 2, 3, 6, 7])
def test_stroud_matches_three_moments_with_two_points_a_parameter(count):
    points, weights = rule(Design.stroud(a=dict.fromkeys(range(count), stats.norm(5, 2))))
    scores = (points - 5) / 2
    assert len(points) == 2 * count
    np.testing.assert_allclose(weights @ scores, 0, atol=1e-12)
    np.testing.assert_allclose(scores.T @ (weights[:, None] * scores), np.eye(count), atol=1e-12)
    third = np.einsum("p,pi,pj,pk->ijk", weights, scores, scores, scores)
    np.testing.assert_allclose(third, 0, atol=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Design.grid(), "needs a parameter"),
        (lambda: Design.grid(a=[]), "a needs a list"),
        (lambda: Design.grid(a=3), "single value in the scenario"),
        (lambda: Design.grid(a="12"), "a needs a list"),
        (lambda: Design.grid(a={"BC": [1, np.nan]}), r"a\[BC\] needs a list of finite"),
        (lambda: Design.grid(a={}), "no labels"),
        (lambda: Design.grid(a=stats.norm()), "belongs in Design.sobol"),
        (lambda: Design.grid(a=[1, Times(2)]), "mixes"),
        (lambda: Design.grid(a=range(2000), b=range(2000)), "4,000,000 points"),
        (lambda: Design.listed(a=[1, 2], b=[1]), "a has 2, b has 1"),
        (lambda: Design.random(0, a=stats.norm()), "from 1 to"),
        (lambda: Design.random(2.5, a=stats.norm()), "whole number"),
        (lambda: Design.random(4, seed=-1, a=stats.norm()), "seed"),
        (lambda: Design.sobol(4, a=[1, 2]), "belongs in Design.grid"),
        (lambda: Design.sobol(4, a=stats.gamma), "one scipy.stats distribution"),
        (lambda: Design.sobol(4, a=stats.norm(0, -1)), "shape and scale"),
        (lambda: Design.quadrature(3, a=stats.t(4)), "too heavy"),
        (lambda: Design.stroud(a=stats.cauchy()), "too heavy"),
        (lambda: Design.quadrature(3, a=stats.poisson(3)), "continuous"),
        (lambda: Design.quadrature(a=dict.fromkeys(range(15), stats.norm())), "Design.stroud"),
    ],
)
def test_bad_designs_are_refused(make, message):
    with pytest.raises(cge.ParameterError, match=message):
        make()


@given(st.integers(1, 150), st.integers(0, 4), st.integers(1, 40))
def test_chunks_hold_every_point_once_and_are_as_few_as_can_be(points, dimensions, size):
    values = np.random.default_rng(points).integers(0, 5, (points, dimensions)).astype(float)
    chunks = make_chunks(values, size)
    assert sorted(point for chunk in chunks for point in chunk) == list(range(points))
    assert max(map(len, chunks)) <= size
    assert len(chunks) == -(-points // size)


def test_chunks_step_between_neighbours():
    values = np.random.default_rng(0).random((1024, 2))
    steps = [np.hypot(*np.diff(values[list(chunk)], axis=0).T) for chunk in make_chunks(values, 32)]
    # Two points at random are 0.52 apart.
    assert np.mean(steps) < 0.04
    assert make_chunks(np.array([[3.0], [1], [4], [2]]), 2) == [(1, 3), (0, 2)]
