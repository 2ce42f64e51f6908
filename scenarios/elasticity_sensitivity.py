"""How much do the effects of British Columbia's carbon tax hang on the elasticities?

    cge sweep scenarios/elasticity_sensitivity.py --out out/sensitivity

The ranges are assumed: from half to twice each elasticity, and a tenth to nine tenths of capital.
"""

from scipy import stats

import cge

model = cge.regional_model(cge.load_accounts("canada_2007"))
scenarios = [cge.Scenario("BC's carbon tax", carbon_price={"BC": 30})]

half_to_twice = stats.loguniform(0.5, 2)
design = cge.Design.sobol(
    128,
    trade_elasticity_scale=half_to_twice,
    energy_elasticity=cge.Times(half_to_twice),
    materials_elasticity=cge.Times(half_to_twice),
    mobile_capital_share=stats.uniform(0.1, 0.8),
)
outputs = {
    "BC's emissions (% change)": lambda result: result.change("regional_emissions", region="BC"),
    "BC's welfare (% change)": lambda result: result.change("welfare", region="BC"),
    "BC's employment (% change)": lambda result: result.change("employment", region="BC"),
}
