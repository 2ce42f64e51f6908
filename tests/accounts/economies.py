"""Invented economies. A SAM is a sum of circuits, so it balances whatever the amounts."""

import pandas as pd

import cge

# "hh c a lab" means that hh pays c, which pays a, which pays lab, which pays hh.
CIRCUITS = {
    "rural cfood afarm unskilled": 60,
    "rural cfood afarm land": 25,
    "rural afarm unskilled": 8,
    "rural cgoods afactory unskilled": 20,
    "urban cfood afarm capital ent": 15,
    "urban cfood afactory skilled": 10,
    "urban cgoods afactory skilled": 70,
    "urban cservices aservices skilled": 90,
    "urban cservices aservices capital ent": 40,
    "urban cfuel apower capital ent": 9,
    "urban cpower apower skilled": 12,
    "urban cgoods trc cservices aservices skilled": 18,
    "rural cfood trc cservices aservices unskilled": 6,
    "afactory cfood afarm cgoods": 20,
    "afactory cservices aservices cgoods": 30,
    "afactory cpower apower cgoods": 7,
    "apower cfuel row cgoods afactory cpower": 11,
    "aservices cfuel row cservices": 6,
    "cgoods row cfood afarm land rural": 22,
    "cgoods row cservices aservices capital ent s-i": 14,
    "cfood row cgoods afactory skilled urban": 17,
    "cgoods row s-i": 12,
    "cgoods row rural": 5,
    "cgoods afactory capital row": 4,
    "s-i cgoods afactory capital ent": 35,
    "s-i cservices aservices skilled urban": 25,
    "s-i dstk cgoods afactory capital ent": 3,
    "gov cservices aservices skilled urban dtax": 30,
    "gov cservices aservices capital ent dtax": 12,
    "gov cgoods afactory atax": 6,
    "gov rural cgoods stax": 14,
    "gov urban cservices stax": 9,
    "gov s-i cgoods mtax": 7,
    "gov rural cfood mtax": 2,
    "gov row cfood etax": 1.5,
    "gov cservices aservices payroll": 5,
    "urban rural cservices aservices skilled": 3,
    "urban pensions rural cgoods afactory skilled": 4,
}
ROLES = {
    "activity": ["afarm", "afactory", "aservices", "apower"],
    "commodity": ["cfood", "cgoods", "cservices", "cfuel", "cpower"],
    "margin": ["trc"],
    "labour": ["unskilled", "skilled"],
    "capital": ["capital"],
    "land": ["land"],
    "household": ["rural", "urban"],
    "enterprise": ["ent"],
    "government": ["gov"],
    "sales_tax": ["stax"],
    "import_tax": ["mtax"],
    "export_tax": ["etax"],
    "production_tax": ["atax"],
    "labour_tax": ["payroll"],
    "direct_tax": ["dtax"],
    "transfer": ["pensions"],
    "investment": ["s-i"],
    "stocks": ["dstk"],
    "world": ["row"],
}


def sam_of(*tables):
    circuits = [(text.split(), amount) for table in tables for text, amount in table.items()]
    accounts = list(dict.fromkeys(account for names, _ in circuits for account in names))
    frame = pd.DataFrame(0.0, index=accounts, columns=accounts)
    for names, amount in circuits:
        for payer, receiver in zip(names, [*names[1:], names[0]], strict=True):
            frame.loc[receiver, payer] += amount
    return cge.SAM(frame)


def renamed(sam, names):
    return cge.SAM(sam.frame.rename(index=names, columns=names))


def hosoe():
    """The SAM behind the standard model of Hosoe, Gasawa and Hashimoto (GAMS library, STDCGE)."""
    columns = {
        "BRD": {"BRD": 21, "MLK": 17, "CAP": 20, "LAB": 15, "IDT": 5, "TRF": 1, "EXT": 13},
        "MLK": {"BRD": 8, "MLK": 9, "CAP": 30, "LAB": 25, "IDT": 4, "TRF": 2, "EXT": 11},
        "CAP": {"HOH": 50},
        "LAB": {"HOH": 40},
        "IDT": {"GOV": 9},
        "TRF": {"GOV": 3},
        "HOH": {"BRD": 20, "MLK": 30, "GOV": 23, "INV": 17},
        "GOV": {"BRD": 19, "MLK": 14, "INV": 2},
        "INV": {"BRD": 16, "MLK": 15},
        "EXT": {"BRD": 8, "MLK": 4, "INV": 12},
    }
    return cge.SAM(pd.DataFrame(columns).reindex(list(columns)))
