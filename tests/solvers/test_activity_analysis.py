"""Hansen's economy of 26 activities, half of them idle, from a start that is no equilibrium.

The data are from Scarf and Hansen (1973), as given in the GAMS model HANSMGE; the incomes are
those that GAMSPy's test of that model expects.
"""

import pytest

import cge
from cge import CES, Flow, Leontief
from tests.economies import both_routes

GOODS = (
    "farm food cloth housing fun new_homes new_capital steel coal lumber homes capital labour money"
)
_ = 0
# Outputs are positive and inputs negative.
DOMESTIC = [
    [5, -0.9, -0.2, -1, _, _, 0.4, -0.2, -1, -0.5, _, -0.5, -0.4],
    [-3.5, 5, -0.5, -2, _, _, 1.3, -0.4, -0.1, -0.4, _, -1.5, -0.2],
    [-0.1, -0.1, 2, -2, _, _, 1.2, -0.2, -0.1, -0.3, _, -1.5, -0.2],
    [_, _, -0.1, 2, _, 0.32, _, -0.1, -1, -0.3, -0.4, -0.1, -0.02],
    [-0.7, -0.8, -0.1, -2, 4, _, _, _, _, _, _, -0.1, -0.4],
    [_, _, -0.8, -0.4, _, 0.8, 1.1, -1, _, -3, _, -1.5, -0.3],
    [_, _, -0.4, -1.8, _, _, 6, -2, -0.2, -0.2, _, -2.5, -0.1],
    [_, _, -0.1, -1.6, _, _, 1.8, 2, -1, -0.2, _, -2.5, -0.1],
    [_, _, -0.1, -0.8, _, _, 1.2, -0.5, 2, -0.5, _, -1.5, -0.4],
    [_, _, -0.1, -0.2, _, _, 0.4, -0.2, -0.2, 1, _, -0.5, -0.4],
    [_, _, _, _, _, _, 0.9, _, _, _, _, -1, _],
    [_, _, _, _, _, 0.36, _, _, _, _, -0.4, _, _],
]
# World price, then housing and capital to import and to export. Labour is a fifth of capital.
TRADED = {
    "farm": (0.5, (0.4, 0.2), (0.2, 0.2)),
    "food": (0.4, (0.2, 0.1), (0.2, 0.1)),
    "cloth": (0.8, (0.2, 0.1), (0.2, 0.1)),
    "new_capital": (1.2, (0.4, 0.2), (0.4, 0.2)),
    "steel": (0.6, (0.4, 0.2), (0.4, 0.2)),
    "coal": (0.7, (0.4, 0.2), (0.4, 0.2)),
    "lumber": (0.4, (0.4, 0.2), (0.4, 0.2)),
}
CONSUMERS = [
    ([1, 2, 1, 1, 1, 3, 1], [2, 3, 0.6], 5.1549),
    ([2, 2, 1, 1, 1, 1, 2], [0.4, 2, 0.8], 2.8275),
    ([3, 2, 3, 1, 1, 0, 0], [0, 0, 1], 0.5876),
    ([1, 2, 1, 1, 1, 1, 3], [0.8, 7.5, 0.6], 8.5600),
]


@both_routes
def test_hansen(solver):
    goods, model = GOODS.split(), cge.Model(calibrated=False)
    plans = [dict(zip(goods, plan, strict=False)) for plan in DOMESTIC]
    for good, (price, *margins) in TRADED.items():
        for sign, (housing, capital) in zip((1, -1), margins, strict=True):
            costs = {"housing": -housing, "capital": -capital, "labour": -capital / 5}
            plans.append({good: sign, "money": -sign * price, **costs})
    for number, plan in enumerate(plans):
        inputs, outputs = (
            Leontief(*(Flow(good, max(sign * amount, 0)) for good, amount in plan.items()))
            for sign in (-1, 1)
        )
        model.activity(f"activity {number}", inputs=inputs, outputs=outputs)
    for number, (tastes, owned, _) in enumerate(CONSUMERS):
        demand = CES(1, *map(Flow, goods, tastes))
        endowments = dict(zip(["homes", "capital", "labour"], owned, strict=True))
        model.consumer(f"agent {number}", demand=demand, endowments=endowments)
    model.numeraire(price="farm")
    result = model.solve(solver=solver)
    assert result.level("income").tolist() == pytest.approx([c[2] for c in CONSUMERS], abs=5e-5)
    assert (result.level("activity") == 0).sum() >= 13
