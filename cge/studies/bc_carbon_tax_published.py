"""What Carbone, Rivers, Yamazaki and Yonezawa (2018) print, and the tax that they study."""

from importlib.resources import as_file, files

import pandas as pd

from cge.empirics.estimates import Estimates
from cge.files import read_table
from cge.model.scenario import Scenario

CITATION = (
    "Carbone, Rivers, Yamazaki and Yonezawa (2018), Comparing applied general equilibrium and "
    "econometric estimates of the effect of an environmental policy shock, Colorado School of "
    "Mines working paper 2018-02"
)
REGION = "BC"
RATES = {2007: 0.0, 2008: 10.0, 2009: 15.0, 2010: 20.0, 2011: 25.0, 2012: 30.0}
FULL_RATE = RATES[2012]
# Assumed: the paper prints no split of the rebate.
LABOUR_SHARE, CAPITAL_SHARE = 0.2, 0.6
# Footnote 3: credits of $1,400 million exceeded the revenue by $260 million.
REVENUE, DEFICIT = 1140.0, 260.0


def carbon_tax(rate: float = FULL_RATE) -> Scenario:
    """British Columbia's tax, with its mix of tax cuts and credits and its small deficit."""
    return Scenario(
        f"${rate:g} a tonne in {REGION}",
        carbon_price={REGION: rate},
        labour_recycling={REGION: LABOUR_SHARE},
        capital_recycling={REGION: CAPITAL_SHARE},
        deficit_share={REGION: DEFICIT / REVENUE},
    )


def _column(observations: int, **terms: tuple[float, float]) -> Estimates:
    values, errors = ({name: pair[part] for name, pair in terms.items()} for part in (0, 1))
    return Estimates.from_standard_errors(values, errors, observations)


TABLE_2 = {
    "(1)": _column(4181, intensity=(-0.00109, 0.00940), tax=(-0.000606, 0.00249)),
    "(2)": _column(4181, intensity=(-0.00309, 0.0129), tax=(0.00105, 0.00229)),
    "(3)": _column(4181, intensity=(-0.00354, 0.0126), tax=(0.00213, 0.00440)),
    "(4)": _column(4181, intensity=(-0.00528, 0.00235), tax=(0.00179, 0.00111)),
    "(5)": _column(4181, intensity=(-0.00525, 0.00234), tax=(-0.00351, 0.00187)),
}
ESTIMATES = TABLE_2["(4)"]
TABLE_3 = {
    "(1)": ESTIMATES,
    "(2)": _column(4181, intensity=(-0.000610, 0.000419), tax=(0.00150, 0.00112)),
    "(3)": _column(4181, intensity=(-0.00889, 0.00434), tax=(0.00180, 0.00108)),
    "(4)": _column(4181, intensity=(-0.00182, 0.00116), tax=(0.00153, 0.00106)),
    "(5)": _column(
        4181, intensity=(-0.00510, 0.00235), trade=(0.00205, 0.00346), tax=(0.000561, 0.00161)
    ),
}
TABLE_4 = {
    "unweighted": {"sign": 0.81, "correlation": 0.86, "slope": 0.83},
    "weighted": {"sign": 0.98, "correlation": 0.95, "slope": 0.81},
}
TABLE_5 = {
    "with spillovers": {"intensity": -0.0046, "tax": 0.0004},
    "purged": {"intensity": -0.0044, "tax": 0.0004},
    "with trade": {"intensity": -0.0045, "trade": 0.0002, "tax": 0.0004},
}
TABLE_5_OBSERVATIONS = 888
SLOPE_ONE, BEST_FIT = 1.5, 1.3
# Sections 3.2 and 3.3. The other sectors appear only in a figure.
EMPLOYMENT_CHANGES = {
    "COL": "−17",
    "CEM": "−12",
    **dict.fromkeys(["OIL", "PRM", "TRN"], "−7 to −10"),
    **dict.fromkeys(["ELE", "PPP"], "falls"),
    **dict.fromkeys(["AGR", "CON", "MFR", "SER", "TRD"], "rises"),
}


def bundled(name: str) -> pd.DataFrame:
    """A table that comes with the Canadian accounts, indexed by its first column."""
    with as_file(files("sam_data") / "canada_2007" / f"{name}.csv") as path:
        table = read_table(path)
    return table.set_index(table.columns[0])
