"""What output elasticity of tax revenue does the Canadian model imply, and so what multiplier?

    python scenarios/revenue_elasticity.py [SAM]

places the elasticity on Caldara and Kamps's curve, and draws revenue_elasticity.png. Given a
balanced SAM, it adds the standard model of that economy.
"""

import sys

import numpy as np
import pandas as pd

import cge

NOT_LIKE_FOR_LIKE = """The two are not like for like.
- The model's elasticity is long-run, after a change in productivity. The curve's is within a
  quarter, after any surprise in output.
- The model's rates are flat unless a scenario moves them, and its revenue is gross. The curve's
  taxes are progressive and net of transfers. Both differences lower the model's elasticity.
- The model is one year of another economy. The curve is the United States in 1960-97.
- The multiplier is what a VAR would report given that elasticity. It is not the model's own."""

model = cge.regional_model(cge.load_accounts("canada_2007"))

flat = cge.Scenario("flat rates", productivity=cge.Times(1.01))
# Assumed: income tax rates rise with productivity as they do with output at the means of the
# paper's DSGE prior, by half as much on labour and by as much on capital.
rising = {
    f"{level}_{factor}_tax": cge.Times(1 + 0.01 * response)
    for level in ("provincial", "federal")
    for factor, response in {"labour": 0.5, "capital": 1.0}.items()
}
scenarios = [flat, (flat + cge.Scenario(**rising)).named("rates that rise with output")]


def revenue_elasticity(result: cge.Result) -> float:
    """The log change of revenue, deflated by the price of GDP, over that of real GDP."""
    revenue, nominal, real = (
        np.log(np.sum(result.level(table)) / np.sum(result.benchmark(table)))
        for table in ("tax_revenue", "gdp_expenditure", "gdp")
    )
    return float((revenue - (nominal - real)) / real)


if __name__ == "__main__":
    # Published: the paper's zero, peak and bound, which fix its curve.
    curve = cge.MultiplierCurve.from_landmarks(
        zero_elasticity=1.11, peak_elasticity=3.84, bound=1.05
    )
    points = {
        f"Canada, {scenario.name}": revenue_elasticity(model.solve(scenario, solver="newton"))
        for scenario in scenarios
    } | {"Blanchard and Perotti": 2.16}
    if sys.argv[1:]:
        own = cge.standard_model(cge.read_sam(sys.argv[1]))
        points["Your SAM, flat rates"] = revenue_elasticity(own.solve(flat, solver="newton"))
    table = pd.DataFrame({"elasticity": points})
    table["multiplier"] = curve.multiplier(list(points.values()))
    print(table.round(2), curve.summary(), NOT_LIKE_FOR_LIKE, sep="\n\n")
    cge.plot_multiplier_curve(curve, points).savefig("revenue_elasticity.png", dpi=150)
