"""The paper's three climate scenarios."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cge.dynamics.parameters import Labels
from cge.errors import ParameterError, unknown
from cge.model.scenario import Scenario

# Assumed round numbers, in dollars a tonne, with the shape that section 5.1 describes: near zero;
# rising at once; rising from 2030, overtaking in the mid-2030s. They are not the NGFS's prices.
ILLUSTRATIVE_PRICES: dict[str, dict[int, float]] = {
    "hot_house": {2020: 2, 2050: 2},
    "orderly": {2020: 2, 2050: 400},
    "disorderly": {2030: 2, 2050: 800},
}
FIRST_YEAR, DELAYED_UNTIL, FLAT_FROM = 2020, 2030, 2050
INTENSITY = {FIRST_YEAR: 1.0, FLAT_FROM: 0.45}


def climate_scenario(labels: Labels, name: str, prices: Mapping[str, Any] | None) -> Scenario:
    if name not in ILLUSTRATIVE_PRICES:
        raise ParameterError(unknown("climate scenario", name, ILLUSTRATIVE_PRICES))
    points = ILLUSTRATIVE_PRICES if prices is None else prices

    def path(scenario: str) -> pd.Series:
        if scenario not in points:
            raise ParameterError(f"prices has no path for {scenario!r}, which {name!r} needs.")
        price = labels.interpolate(points[scenario])
        late = labels.dates >= FLAT_FROM
        return price.where(~late, price.iloc[int(np.argmax(late))])

    scenario = Scenario(
        f"{name} (illustrative prices)" if prices is None else name,
        carbon_price=path(name),
        carbon_intensity=labels.interpolate(INTENSITY),
    )
    if name != "disorderly":
        return scenario
    if not labels.dates[0] <= DELAYED_UNTIL <= labels.dates[-1]:
        raise ParameterError(
            f"The disorderly scenario is announced in {DELAYED_UNTIL}, outside the model's years. "
            "Change base_year or last_year."
        )
    # Until the delay ends the price is the hot house's, however early the change is announced.
    prior = path("hot_house")
    delay = Scenario(
        carbon_price=prior[labels.dates < DELAYED_UNTIL],
        prior_carbon_price=prior,
        announcement=DELAYED_UNTIL,
    )
    return (scenario + delay).named(scenario.name)
