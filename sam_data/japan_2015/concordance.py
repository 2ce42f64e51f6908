"""How the sources' classes fall into the 32 sectors of Matsumura, Naka and Sudo (2023).

The assignments are model-labelled. Names and consumption shares are the paper's Table A.2.
"""

from typing import NamedTuple


class Sector(NamedTuple):
    label: str
    name: str
    classes: str  # leading digits of the official 187-sector codes
    industries: str  # those of the 40-industry table whose split of value added it takes
    consumption_share: float


# fmt: off
SECTORS = (
    Sector("agriculture", "Agriculture, forestry and fishing", "01", "agr", 0.013),
    Sector("mining", "Mining, except fossil fuels", "062", "min", 0.000),
    Sector("food", "Food products and beverages", "11", "foo", 0.093),
    Sector("textiles", "Textile products", "15", "txt", 0.015),
    Sector("paper", "Pulp, paper and paper products", "163 164", "ppp", 0.001),
    Sector("chemicals", "Chemicals", "20", "chm", 0.009),
    Sector("petroleum_coal", "Petroleum and coal products, with their mining", "061 21",
           "f_f pet cop", 0.017),
    Sector("minerals", "Non-metallic mineral products", "25", "csc cem", 0.000),
    Sector("basic_metal", "Basic metal", "26 27", "i_s nfm", 0.000),
    Sector("fabricated_metal", "Fabricated metal products", "28", "met", 0.001),
    Sector("machinery", "General-purpose, production and business machinery", "29 30 31",
           "gma", 0.000),
    Sector("components", "Electronic components and devices", "32", "gma", 0.001),
    Sector("electrical", "Electrical machinery, equipment and supplies", "33", "gma", 0.011),
    Sector("electronics", "Information and communication equipment", "34", "gma", 0.012),
    Sector("vehicles", "Transport equipment", "35", "teq", 0.022),
    Sector("printing", "Printing", "19", "oma", 0.000),
    Sector("other_goods", "Other manufacturing", "161 162 22 23 39 68", "pla oma", 0.012),
    Sector("electricity", "Electricity supply", "461", "ely oel", 0.018),
    Sector("gas_water_waste", "Gas and water supply, and waste management", "462 47 48",
           "g_h wwm", 0.013),
    Sector("construction", "Construction", "41", "con", 0.000),
    Sector("wholesale", "Wholesale trade", "5111", "com", 0.042),
    Sector("retail", "Retail trade", "5112", "com", 0.119),
    Sector("transport", "Transport and postal services", "57", "rai r_p r_f wat air otr", 0.051),
    Sector("hospitality", "Accommodation and food services", "671 672", "per", 0.076),
    Sector("communications", "Communications and broadcasting", "591 592", "c_b", 0.035),
    Sector("information", "Information services and content", "593 594 595", "c_b", 0.001),
    Sector("finance", "Finance and insurance", "53", "fin", 0.060),
    Sector("real_estate", "Real estate", "55", "res", 0.221),
    Sector("professional", "Professional, scientific and technical activities",
           "632 661 662 669", "bus e_r", 0.004),
    Sector("education", "Education", "631", "e_r", 0.020),
    Sector("health", "Human health and social work", "64", "mhs", 0.048),
    Sector("other_services", "Other services, with public administration",
           "61 65 663 673 674 679 69", "ggo per", 0.000),
)
# fmt: on

FUEL = "petroleum_coal"
REMAINDER_OF_CONSUMPTION = "other_services"

# The sectors that make the part of each of the 50 goods that is bought as fixed capital.
CAPITAL_GOODS = {
    "agr": "agriculture",
    "txt": "textiles",
    "ppp": "other_goods",
    "nfm": "basic_metal",
    "met": "fabricated_metal",
    "gma": "machinery electrical electronics",
    "teq": "vehicles",
    "oma": "other_goods",
    "con": "construction",
    "com": "wholesale retail",
    "res": "real_estate",
    **dict.fromkeys(["rai", "r_f", "wat", "air", "otr"], "transport"),
    "c_b": "information",
    "e_r": "professional",
    "bus": "professional",
}


def sector_of(code: str) -> str:
    """The one sector that holds an official code of four or six digits."""
    (label,) = (each.label for each in SECTORS if code.startswith(tuple(each.classes.split())))
    return label
