"""Announcing a carbon tax early: Japan, with $100 a tonne phased in from 2030 to 2035."""

import cge

model = cge.TransitionModel(cge.load_network("japan_2015"), last_year=2069)
prices = model.path({2030: 0, 2035: 100})

scenarios = [
    cge.Scenario(f"announced in {year}", carbon_price=prices, announcement=year)
    for year in (2030, 2025)
]

if __name__ == "__main__":
    for scenario in scenarios:
        path = model.solve(scenario)
        stranded = path.change("tobins_q", sector="petroleum_coal").min()
        stock = path.level("carbon_stock", year=2050, quarter=4)
        print(f"{scenario.name}: fuel's q falls {-stranded:.1f}%; {stock:,.1f} Gt of CO2 in 2050")
