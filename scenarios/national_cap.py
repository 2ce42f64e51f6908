"""Which provinces pay for a national cap on emissions, with permits traded among them?

Each province gets permits in proportion to its benchmark emissions, and auctions them.
"""

import cge

model = cge.regional_model(cge.load_accounts("canada_2007"))
price = model.price("permits") / model.price("foreign exchange")
model.report("dollars_per_tonne", price, headline=True)

scenarios = [cge.Scenario(f"{cut}% cut", emission_cap=1 - cut / 100) for cut in (10, 20, 30)]
