"""Small economies that several tests share."""

import pandas as pd
import pytest

import cge
from cge import CES, Flow, Tax

both_routes = pytest.mark.parametrize("solver", ["newton", "ipopt"])


def sam_of(payments):
    """From {payer: {receiver: amount}}."""
    accounts = list(payments)
    return cge.SAM(pd.DataFrame(payments).reindex(accounts))


def two_by_two(production=1.0, demand=1.0):
    """Two goods, two factors and one household, with every number a parameter."""
    model = cge.Model()
    production, demand = model.parameter("production", production), model.parameter("taste", demand)
    owned = model.parameter("owned", {"labour": 100, "capital": 100}, by="factor")
    rate = model.parameter("rate", {"x": 0, "y": 0}, by="sector")
    sales = model.parameter("sales_tax", 0)
    for good, wages in (("x", 25), ("y", 75)):
        capital = Flow("capital", 100 - wages, taxes=Tax("household", rate[good], name="capital"))
        model.activity(
            good,
            inputs=CES(production, Flow("labour", wages), capital, name="value added"),
            outputs=Flow(good, 100, taxes=Tax("household", sales * (good == "x"), name="sales")),
        )
    model.consumer(
        "household", demand=CES(demand, Flow("x", 100), Flow("y", 100)), endowments=owned
    )
    return model


def with_government(scale=1.0):
    """A SAM with two tax accounts, a transfer, imports and exports."""
    payments = {
        "farms": {"labour": 40, "capital": 20, "food": 5, "excise": 5},
        "mills": {"labour": 30, "capital": 50, "farms": 20},
        "food": {"farms": 30, "mills": 60, "world": 30},
        "labour": {"household": 70},
        "capital": {"household": 70},
        "excise": {"government": 4, "household": 1},
        "vat": {"government": 10},
        "household": {"food": 100, "mills": 20, "vat": 10, "government": 11},
        "government": {"food": 15, "mills": 10},
        "world": {"farms": 20, "mills": 10},
    }
    sam = sam_of(payments)
    model = cge.Model(sam._with_values(scale * sam.values))
    value_added = CES(0.5, "labour", "capital")
    outputs = cge.CET(2, "farms", "world", taxes=Tax("excise"))
    model.activity("farms", inputs=cge.Leontief("food", value_added), outputs=outputs)
    outputs = cge.CET(2, "mills", "world")
    model.activity("mills", inputs=cge.Leontief("farms", value_added), outputs=outputs)
    model.activity("food", inputs=cge.Armington(3, CES(0.5, "farms", "mills"), "world"))
    demand = CES(1, "food", "mills", taxes=Tax("vat"))
    model.consumer("household", demand=demand, endowments=["labour", "capital"])
    model.consumer("government", demand=cge.Leontief("food", "mills"))
    model.transfer("household", "government")
    model.numeraire(price="world")
    return model
