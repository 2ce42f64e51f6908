"""Sectors, regions, and the model-labelled mappings from each source's categories to them."""

SECTOR_TABLE = {
    "GAS": ("Natural gas", "gas"),
    "CRU": ("Crude oil", "crude_oil"),
    "COL": ("Coal", "coal"),
    "OIL": ("Refined oil products", "refined_oil"),
    "ELE": ("Electricity", "electricity"),
    "AGR": ("Agriculture, fishing and forestry", "other"),
    "MIN": ("Mining", "other"),
    "CON": ("Construction", "other"),
    "PPP": ("Pulp and paper", "other"),
    "PRM": ("Primary metals", "other"),
    "CHM": ("Chemicals", "other"),
    "CEM": ("Cement", "other"),
    "MFR": ("Other manufacturing", "other"),
    "TRD": ("Retail and wholesale trade", "other"),
    "TRN": ("Transport", "other"),
    "SER": ("Services", "other"),
    "GOV": ("Government", "other"),
}
SECTORS = list(SECTOR_TABLE)
USERS = [*SECTORS, "household", "investment", "government"]
FUELS = ["COL", "GAS", "OIL"]
# The national table has one industry for crude oil and gas.
OIL_AND_GAS = "CRU+GAS"

REGION_NAMES = {
    "BC": "British Columbia",
    "AB": "Alberta",
    "SK": "Saskatchewan",
    "MB": "Manitoba",
    "ON": "Ontario",
    "QC": "Quebec",
    "NB": "New Brunswick",
    "NS": "Nova Scotia",
    "NL": "Newfoundland and Labrador",
    "PT": "Prince Edward Island and the territories",
}
REGIONS = list(REGION_NAMES)
TERRITORIES = ["Yukon", "Northwest Territories", "Nunavut"]
REGION_OF = {
    **{name: code for code, name in REGION_NAMES.items()},
    **dict.fromkeys(["Prince Edward Island", *TERRITORIES, "PE", "YT", "NT", "NU"], "PT"),
    **{code: code for code in REGIONS},
}

_MINING = "Mining and Extraction"
_PETROLEUM = "Petroleum and Chemicals"
_PUBLIC = "Public Administration and Other Services"
_WOOD = "Wood, Paper, Printing"
_METALS = "Metals and Machinery"
_MINERALS = "Non-metallic Mineral Products"

# The start of an industry's code, its sector, and its group in the provincial trade table.
# The first match counts.
_INDUSTRIES = [
    ("11", "AGR", "Agriculture, Forestry, Fishing"),
    ("211", OIL_AND_GAS, _MINING),
    ("2121", "COL", _MINING),
    ("21", "MIN", _MINING),
    ("2211", "ELE", "Utilities"),
    ("221A", "SER", "Utilities"),
    ("23", "CON", "Construction"),
    ("311 312", "MFR", "Food, Beverage, Tobacco"),
    ("31", "MFR", "Textile, Apparel, Leather"),
    ("322", "PPP", _WOOD),
    ("321 323", "MFR", _WOOD),
    ("324", "OIL", _PETROLEUM),
    ("325", "CHM", _PETROLEUM),
    ("326", "MFR", _PETROLEUM),
    ("3273", "CEM", _MINERALS),
    ("327", "MFR", _MINERALS),
    ("331", "PRM", _METALS),
    ("332 333", "MFR", _METALS),
    ("334 335", "MFR", "Computers, Electronics, Electrical"),
    ("336", "MFR", "Transportation Equipment"),
    ("337 339", "MFR", "Furniture and Other Manufacturing"),
    ("41 4A", "TRD", "Wholesale and Retail Trade"),
    ("48 49", "TRN", "Transportation Services"),
    ("51", "SER", "Information and Communication"),
    ("5A03 5A04 5A05 53", "SER", "Real Estate, Rental, Leasing"),
    ("5A 52", "SER", "Finance and Insurance"),
    ("54 56", "SER", "Professional and Administrative Services"),
    ("61 NP20", "SER", "Education"),
    ("62", "SER", "Health"),
    ("71 72", "SER", "Arts, Recreation, Accommodation, Food"),
    ("81 NP", "SER", _PUBLIC),
    ("GS1", "GOV", "Health"),
    ("GS2", "GOV", "Education"),
    ("GS", "GOV", _PUBLIC),
]


def classify(code: str) -> tuple[str, str]:
    """The sector and trade group of an industry code of Statistics Canada."""
    for starts, sector, group in _INDUSTRIES:
        if code.removeprefix("BS").startswith(tuple(starts.split())):
            return sector, group
    raise KeyError(f"No sector takes the industry {code!r}.")
