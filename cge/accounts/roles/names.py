"""The roles that an account can have, and a user's statement of them."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from cge.accounts.knowns import Finder
from cge.accounts.sam import SAM
from cge.errors import DataError, listing, unknown

Roles: TypeAlias = Mapping[str, str | Iterable[str]]

ROLES = {
    "activity": "buys inputs and factors, and sells to commodity accounts",
    "commodity": "is bought from activities and from abroad, and sold to users",
    "sector": "an activity and its commodity in one account",
    "margin": "trade and transport services on sales",
    "export_margin": "trade and transport services on exports",
    "labour": "a kind of work",
    "capital": "a factor that investment adds to",
    "land": "land or a natural resource",
    "household": "consumes",
    "enterprise": "receives income, and pays it out or saves it",
    "government": "receives the taxes",
    "sales_tax": "on sales at home, such as VAT or excises",
    "import_tax": "on imports",
    "export_tax": "on exports",
    "production_tax": "on an activity's output",
    "labour_tax": "on an activity's wage bill",
    "capital_tax": "on an activity's use of capital and land",
    "direct_tax": "on incomes",
    "transfer": "passes on what it receives, as a pension or dividend account does",
    "investment": "collects savings and buys investment goods",
    "stocks": "changes in inventories",
    "world": "the rest of the world",
}
PRODUCERS = ("activity", "sector")
TRADED = ("commodity", "sector", "margin", "export_margin")
GOODS = ("activity", *TRADED)
FACTORS = ("labour", "capital", "land")
TAXES = tuple(role for role in ROLES if role.endswith("_tax"))
PRIVATE = ("household", "enterprise")


def role_by_account(sam: SAM, roles: Roles) -> dict[str, str]:
    """From {role: accounts}. Only an account with no payments at all may be left out."""
    if not isinstance(roles, Mapping):
        raise DataError("Give the roles as a dict, such as {'household': ['rural', 'urban'], ...}.")
    find, given = Finder(sam), dict[str, str]()
    for role, accounts in roles.items():
        if role not in ROLES:
            raise DataError(unknown("role", role, ROLES))
        several = isinstance(accounts, Iterable) and not isinstance(accounts, str)
        for name in accounts if several else [accounts]:
            account = sam.accounts[find(name)]
            if given.setdefault(account, role) != role:
                raise DataError(f"{account!r} is both {given[account]} and {role}. Keep one role.")
    used = np.abs(sam.values).sum(axis=0) + np.abs(sam.values).sum(axis=1) > 0
    if missing := [
        a for a, paid in zip(sam.accounts, used, strict=True) if paid and a not in given
    ]:
        raise DataError(
            f"No role is given for {listing(map(repr, missing), 8)}. "
            f"Add each to one of {', '.join(ROLES)}."
        )
    return {account: given[account] for account in sam.accounts if account in given}
