"""Who bears a 50% tax on capital in manufacturing? The example of Shoven and Whalley (1984).

Their technologies are given by scale and weights, not by a benchmark. In calibrated form each
input has the quantity 1 / scale, and its weight as its reference price.
"""

import cge
from cge import CES, Flow, Tax

model = cge.Model(calibrated=False)
rate = model.parameter("capital_tax", 0.0, description="On capital in manufacturing")
shared = [Tax("rich", 0.4 * rate), Tax("poor", 0.6 * rate)]

model.activity(
    "manufacturing",
    inputs=CES(
        2, Flow("labour", 1 / 1.5, price=0.6), Flow("capital", 1 / 1.5, price=0.4, taxes=shared)
    ),
    outputs=Flow("manufactures", 1),
)
model.activity(
    "other sectors",
    inputs=CES(0.5, Flow("labour", 1 / 2, price=0.7), Flow("capital", 1 / 2, price=0.3)),
    outputs=Flow("other goods", 1),
)
model.consumer(
    "rich",
    demand=CES(1.5, Flow("manufactures", 0.5), Flow("other goods", 0.5)),
    endowments={"capital": 25},
)
model.consumer(
    "poor",
    demand=CES(0.75, Flow("manufactures", 0.3), Flow("other goods", 0.7)),
    endowments={"labour": 60},
)
model.numeraire(price="labour")

scenarios = [cge.Scenario("capital tax", capital_tax=0.5)]
