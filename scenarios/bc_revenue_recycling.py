"""How should British Columbia hand back the revenue of a $30 carbon tax?

The deficit is from footnote 3 of Carbone, Rivers, Yamazaki and Yonezawa: rebates of $1,400
million exceeded revenue by $260 million. The split of BC's mix is assumed.
"""

import cge

model = cge.regional_model(cge.load_accounts("canada_2007"))

tax = {"carbon_price": {"BC": 30}}
scenarios = [
    cge.Scenario("lump sum", **tax),
    cge.Scenario("labour tax cut", **tax, labour_recycling={"BC": 1}),
    cge.Scenario("capital tax cut", **tax, capital_recycling={"BC": 1}),
    cge.Scenario(
        "BC's mix",
        **tax,
        labour_recycling={"BC": 0.2},
        capital_recycling={"BC": 0.6},
        deficit_share={"BC": 260 / 1140},
    ),
]
