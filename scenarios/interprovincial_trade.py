"""What would Canada gain by removing the costs of trade between provinces?

The costs are assumed: a share of each shipment is lost on the way, 5% or 10%. Without them, more
arrives for each unit that is sent.
"""

import cge

model = cge.regional_model(cge.load_accounts("canada_2007"))

scenarios = [
    cge.Scenario(f"costs of {cost}% removed", trade_efficiency=1 / (1 - cost / 100))
    for cost in (5, 10)
]
