"""Does the Canadian model respond to $40 on 30% of emissions as European economies did?

    python scenarios/european_carbon_tax.py [ctax_gdp_AERPP2018.dta]

compares it with Metcalf and Stock's Table 2. Given their panel, it also compares levels and draws
european_carbon_tax.png.
"""

import sys

import pandas as pd

import cge
from cge.studies import eu_carbon_tax as europe

NOT_LIKE_FOR_LIKE = """The two are not like for like.
- The model is a long-run equilibrium with no unemployment. Its change is spread evenly over
  years 0 to 5 here, by assumption. The estimates are year-by-year responses.
- The model is Canada in 2007, in that year's Canadian dollars. The estimates are Europe in
  1985-2018, in 2018 US dollars at purchasing power parity. Neither is converted.
- The estimates average over whatever governments did with the revenue, and are relative to
  other European countries, many of which share an emissions trading system.
- Model employment is hours supplied, and its emissions are those from burning fuel."""

accounts = cge.load_accounts("canada_2007")
model = cge.regional_model(accounts)

# Assumed: the 30% is either taken from every user, or from households and transport alone.
by_user = accounts.emissions["emissions"].groupby("user").sum()
narrow = by_user.where(by_user.index.isin(["household", "TRN"]), 0)
coverage = (narrow > 0) * 0.3 * by_user.sum() / narrow.sum()
broad = cge.Scenario("all users", carbon_price=40, carbon_price_coverage=0.3)
scenarios = [
    broad,
    (broad + cge.Scenario(labour_recycling=1)).named("all users, labour tax cut"),
    cge.Scenario("households and transport", carbon_price=40, carbon_price_coverage=coverage),
]


def national_change(result: cge.Result, table: str) -> float:
    """The percent change of a table's total over the provinces."""
    return float(100 * (result.level(table).sum() / result.benchmark(table).sum() - 1))


if __name__ == "__main__":
    results = [model.solve(scenario, solver="newton") for scenario in scenarios]
    study = europe.run(sys.argv[1]) if sys.argv[1:] else None
    levels, paths = {}, {}
    for outcome, table in {"gdp": "gdp", "employment": "regional_employment"}.items():
        change = pd.Series({r.scenario.name: national_change(r, table) for r in results})
        bands = europe.published(outcome).table()[["estimate", "lower", "upper"]]
        print(f"{outcome}: growth in points a year, Europe with its 95% band, then the model")
        print(bands.assign(**change / 6).round(3).to_string(), end="\n\n")
        if study:
            levels[outcome] = study.responses[europe.Row(outcome, "lp", "EU2")].cumulative()
            paths[outcome] = [change["all users"] * min(year + 1, 6) / 6 for year in range(7)]
            bands = levels[outcome].table().loc[["year 5"], bands.columns]
            print(f"{outcome}: level in percent")
            print(bands.assign(**change).round(3).to_string(), end="\n\n")
    if study:
        figure = cge.plot_response(levels, label="Level, percent", model=paths)
        figure.savefig("european_carbon_tax.png", dpi=150)
    print(NOT_LIKE_FOR_LIKE)
