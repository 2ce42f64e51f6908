"""Every number that no source supplies. Each was fixed before any model ran on the accounts."""

# Average rates on gross income, except the resource taxes, which are on the net rent.
FACTOR_TAX_RATES = {
    "provincial_labour_tax": 0.09,
    "federal_labour_tax": 0.16,
    "provincial_capital_tax": 0.05,
    "federal_capital_tax": 0.09,
    "provincial_resource_tax": 0.5,
    "federal_resource_tax": 0.0,
}
RESOURCE_SHARE_OF_SURPLUS = {"GAS": 0.4, "CRU": 0.4, "COL": 0.3}
FEDERAL_SHARE_OF_PRODUCT_TAXES = 0.4
FEDERAL_SHARE_OF_SUBSIDIES = 0.5
# An industry's product taxes fall first on its refined oil, up to this rate.
BUSINESS_FUEL_TAX = 0.25

CRUDE_SHARE_OF_IMPORTS = 0.85
# Output per tonne emitted, relative to conventional oil. Oil sands emit more, offshore wells less.
OUTPUT_PER_TONNE = {"conventional": 1.0, "oil_sands": 0.5, "frontier": 5.0}

KILOGRAMS_PER_GIGAJOULE = {"COL": 90.0, "GAS": 50.0, "OIL": 71.0}
DOLLARS_PER_GIGAJOULE = {"COL": 3.5, "GAS": 7.0, "OIL": 18.0}
# Mine-mouth coal, raw gas burnt in the field, still gas, coke and heavy fuel oil are cheaper.
USER_DOLLARS_PER_GIGAJOULE = {
    ("COL", "ELE"): 1.5,
    ("GAS", "GAS"): 4.0,
    ("GAS", "CRU"): 4.0,
    ("OIL", "OIL"): 8.0,
    **{("OIL", user): 10.0 for user in ("ELE", "PPP", "PRM", "CEM")},
}
# Purchases that are largely raw material, and so follow output and not emissions.
FEEDSTOCKS = [("GAS", "CHM"), ("OIL", "CHM"), ("OIL", "OIL"), ("COL", "PRM"), ("OIL", "CON")]

# Shares of coal, gas and oil in the emissions of power stations.
POWER_FUELS = {
    "BC": (0.0, 0.9, 0.1),
    "AB": (0.85, 0.15, 0.0),
    "SK": (0.9, 0.1, 0.0),
    "MB": (0.8, 0.15, 0.05),
    "ON": (0.8, 0.18, 0.02),
    "QC": (0.0, 0.6, 0.4),
    "NB": (0.45, 0.1, 0.45),
    "NS": (0.75, 0.05, 0.2),
    "NL": (0.0, 0.0, 1.0),
    "PT": (0.0, 0.0, 1.0),
}
# The same for other stationary sources, in a province with a gas network.
INDUSTRY_FUELS = {
    "GAS": (0.0, 1.0, 0.0),
    "CRU": (0.0, 0.85, 0.15),
    "COL": (0.6, 0.4, 0.0),
    "OIL": (0.0, 0.2, 0.8),
    "CHM": (0.0, 0.95, 0.05),
    "PRM": (0.1, 0.8, 0.1),
    "CEM": (0.75, 0.1, 0.15),
}
OTHER_INDUSTRY_FUELS = (0.0, 0.85, 0.15)

# Trade shares date from 2019, so they give way this much more readily than 2007 technology.
TRADE_FLEXIBILITY = 10.0
# Coal moves between provinces this much less than the oil, gas and ores grouped with it:
# power stations burn it at the mine or import it, and coking coal goes overseas.
INTERPROVINCIAL_COAL = 0.1
# Capital income absorbs a province's unusual fuel bill, down to this share of its usual level.
LEAST_CAPITAL = 0.25

# Below these, a sector or flow (millions of dollars) or a source (Mt) is left out.
LEAST_OUTPUT = 20.0
LEAST_FLOW = 0.1
LEAST_EMISSIONS = 0.003
