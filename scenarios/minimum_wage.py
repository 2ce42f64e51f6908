"""What does a floor under the real wage cost in jobs, and when does it stop binding?

The economy and its elasticities are illustrative. Unemployment rations the labour endowment, and
is above zero only while the floor binds.
"""

import pandas as pd

import cge
from cge import CES

# The column pays the row.
payments = {
    "industry": {"labour": 30, "capital": 30},
    "services": {"labour": 60, "capital": 20},
    "labour": {"workers": 90},
    "capital": {"owners": 50},
    "workers": {"industry": 40, "services": 50},
    "owners": {"industry": 20, "services": 30},
}
accounts = list(payments)
model = cge.Model(cge.SAM(pd.DataFrame(payments).reindex(accounts)))

floor = model.parameter("minimum_wage", 0.0, description="Real, with the benchmark wage at 1")
unemployment = model.variable("unemployment", 0.0, lower=0, upper=1)
for sector in ("industry", "services"):
    model.activity(sector, inputs=CES(0.8, "labour", "capital"))
demand = CES(1, "industry", "services")
jobs = cge.Flow("labour", productivity=1 - unemployment)
model.consumer("workers", demand=demand, endowments=[jobs])
model.consumer("owners", demand=demand, endowments=["capital"])
model.constraint(unemployment, model.price("labour") >= floor * model.cost_of_living("workers"))
model.numeraire(price="services")

binding = cge.Scenario("floor 5% above the wage", minimum_wage=1.05)
growth = cge.Scenario("25% more capital", endowment={"capital": cge.Times(1.25)})
scenarios = [binding, binding + growth]
