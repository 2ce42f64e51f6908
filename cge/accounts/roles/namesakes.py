"""Find the sectors that are named like something else, such as "GOV" for public services."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cge.accounts.roles.structure import Array
from cge.accounts.roles.vocabulary import hints, label_words

Mask = NDArray[np.bool_]
SELLERS = ("activity", "commodity", "sector")
_INSTITUTIONS = ("household", "enterprise", "government", "investment", "transfer")
_LEAST_VALUE_ADDED = 0.1
_NEGLIGIBLE = 0.02


def marked_pairs(labels: Sequence[str]) -> dict[int, str]:
    """The role, by position, of pairs such as a-GOV and c-GOV, where a SAM names its sectors so."""
    places = {tuple(label_words(label)): at for at, label in enumerate(labels)}
    marked, plain = dict[int, str](), 0
    for parts, activity in places.items():
        for at in (at for at, part in enumerate(parts) if part == "a" and len(parts) > 1):
            second, commodity = (places.get((*parts[:at], x, *parts[at + 1 :])) for x in "bc")
            said = hints(labels[activity])
            # Households A, B and C are a series, and a-tax and c-tax are taxes.
            if commodity is not None and second is None and not said & {"tax", "subsidy"}:
                marked |= {activity: "activity", commodity: "commodity"}
                plain += not said - set(SELLERS)
    return marked if plain else {}


def hidden_sellers(gross: Array, roles: NDArray[np.str_], named: Mask) -> dict[int, str]:
    """Accounts that have another role, yet produce, or sell what such an account produces.

    A producer pays factors out of its sales. An institution that employs labour differs in having
    taxes or factor income, or in saving or paying transfers. `named` marks the accounts whose words
    speak of a role that sells nothing.
    """

    def having(*kinds: str) -> Mask:
        return np.isin(roles, kinds)

    pays = gross / np.maximum(gross.sum(axis=0), np.finfo(float).tiny)
    receives = gross.T / np.maximum(gross.sum(axis=1), np.finfo(float).tiny)
    combined = having("sector").sum() >= having("activity").sum()
    # An activity passes for a sector when its commodity is taken for a final user.
    possible = ~having(*SELLERS) | (having("sector") & named & ~combined)
    # The world, too, buys and sells goods and pays factors.
    possible &= ~(having("world") & (having("world").sum() == 1))
    possible &= receives[having("factor", "tax")].sum(axis=0) < _NEGLIGIBLE
    producers = possible & ~having("factor")
    producers &= pays[having("factor")].sum(axis=0) > _LEAST_VALUE_ADDED
    producers &= pays[having(*_INSTITUTIONS) & ~possible].sum(axis=0) < _LEAST_VALUE_ADDED
    producers &= pays[having("investment")].sum(axis=0) < _NEGLIGIBLE
    if combined:
        return dict.fromkeys(np.flatnonzero(producers).tolist(), "sector")
    products = possible & ~producers & (pays[producers].sum(axis=0) > 0.5)
    found = dict.fromkeys(np.flatnonzero(producers).tolist(), "activity")
    return found | dict.fromkeys(np.flatnonzero(products).tolist(), "commodity")
