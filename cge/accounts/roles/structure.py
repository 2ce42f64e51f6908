"""Broad roles from who pays whom, with the labels as a prior.

Each role has a typical profile of payments and of receipts, over the roles of its partners. An
account's belief in a role is the fit of its own profile, given its partners' beliefs, and the
beliefs are iterated to a fixed point from several starts.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import softmax

Array = NDArray[np.float64]

_CODES = {
    "A": "activity",
    "C": "commodity",
    "S": "sector",
    "M": "margin",
    "F": "factor",
    "H": "household",
    "E": "enterprise",
    "G": "government",
    "T": "tax",
    "X": "transfer",
    "I": "investment",
    "K": "stocks",
    "W": "world",
}
BROAD_ROLES = tuple(_CODES.values())
# Rough percentages, assumed. C and S are alternatives, so a line may add up to more than 100.
_PAYS = {
    "A": "C50 F45 T5 G2 A2 W2 S3 M.5 E.3 H.3 I.3",
    "C": "A65 W25 T10 M10 C4 G3 K.3 I.2",
    "S": "S45 F40 W12 T6 G3 M2 C.5 I.5 E.3 H.3",
    "M": "C90 S90 A2",
    "F": "H65 E30 G8 W5 T3 I3 X3 F1",
    "H": "C70 S70 T8 G7 I12 A3 W3 H3 E3 X3 F.5 K.2",
    "E": "H35 I35 T13 G12 W6 E5 X5 C.3 S.3 F.3 K.5",
    "G": "C50 S50 H20 I12 E6 W4 G15 X5 F2 A2 T3",
    "T": "G90 T3 W1 H1 E1 A.7 C.7 S.7 I.3",
    "X": "H40 G25 E25 W8 X2",
    "I": "C80 S80 K6 W5 I15 T2 H1 G1 E1 A1",
    "K": "C90 S90 A1 T1 W1",
    "W": "C70 S70 I15 H6 F4 G4 E3 A5 X2 T.5 W1",
}
_RECEIVES = {
    "A": "C90 H4 W5 A1 G1 T1 I.5 M.5",
    "C": "A40 H30 G10 I12 W18 M8 K3 C3 S1 E.2 T.3",
    "S": "S40 H30 G10 I12 W18 M4 K3 A1 E.2 T.3",
    "M": "C90 S60 A1",
    "F": "A90 S90 W4 G2 H.5 F1 E.3",
    "H": "F70 E20 G12 W6 H3 X8 I.5 T.5",
    "E": "F75 G8 H6 E6 W5 X6 A1 S1 I.5",
    "G": "T65 H15 E10 F10 W5 C8 A5 S8 G15 X5 I1",
    "T": "C40 A25 S35 H25 E20 F4 T3 G2 I2 W1",
    "X": "H30 E30 G25 F10 W8 A2 S2",
    "I": "H35 E35 G15 W25 F6 I15 A1 S1",
    "K": "I90 H1 E2 G1 C1",
    "W": "C75 S75 F6 H5 G4 E4 I4 A5 X2 W1 T.3",
}
# What a role cannot do without: whom it pays, and the log odds lost if it pays none of them.
_NEEDS = {
    "A": ("F", 3),
    "S": ("F", 1),
    "F": ("HEF", 5),
    "H": ("CS", 4),
    "W": ("IHFGEX", 1.5),
    "G": ("HIEXW", 1),
}
# A kind of payment this common counts as fully plausible when whole solutions are compared.
_COMMON = 0.05
_NEVER = 0.02
_WEIGHT = 2.5
_STEPS = 12
_STARTS = 30
_TRIALS = 12


class Structure:
    """`scores[account, role]` are log odds, and `fit` says how well the whole SAM is explained."""

    def __init__(self, gross: Array, prior: Array) -> None:
        cells = sparse.csr_array(gross)
        self._pays, self._receives = _shares(sparse.csr_array(cells.T)), _shares(cells)
        self._prior, self._typical = prior.copy(), (_table(_PAYS), _table(_RECEIVES))
        for role in ("margin", "world"):
            at = BROAD_ROLES.index(role)
            self._prior[(np.diff(cells.indptr) == 1) & (prior[:, at] <= 0), at] -= 4
        # Some factor is always among the largest accounts.
        large = np.argsort(-gross.sum(axis=1))[: _STARTS if cells.nnz < 200_000 else 2]
        starts = [prior, *(prior + _seed(gross, int(factor)) for factor in large)]
        self.scores = max(map(self._settle, starts), key=self._fit)
        for role in ("government", "world", "investment"):
            self.scores = max([self.scores, *self._trials(role, gross)], key=self._fit)
        self.fit = self._fit(self.scores)

    def _trials(self, role: str, gross: Array) -> Iterator[Array]:
        """Where no account has a role that most SAMs have, try it on those that it fits best."""
        roles, wanted = self.scores.argmax(axis=1), BROAD_ROLES.index(role)
        if wanted in roles:
            return
        shortfall = self.scores.max(axis=1) - self.scores[:, wanted]
        for account in np.argsort(shortfall)[:_TRIALS]:
            trial = roles.copy()
            trial[account] = wanted
            if role == "government":
                trial[gross[account] > 0.9 * gross.sum(axis=0)] = BROAD_ROLES.index("tax")
            yield self._harden(np.eye(len(_CODES))[trial])

    def _settle(self, start: Array) -> Array:
        """First with partners whose roles are uncertain, then with each in its likeliest role."""
        beliefs, (paying, receiving) = softmax(start, axis=1), self._typical
        for _ in range(_STEPS):
            fit = self._pays @ np.log(beliefs @ paying.T)
            fit += self._receives @ np.log(beliefs @ receiving.T)
            beliefs = (beliefs + softmax(_WEIGHT * fit + self._prior + start, axis=1)) / 2
        return self._harden(beliefs)

    def _harden(self, beliefs: Array) -> Array:
        for _ in range(_STEPS):
            scores = self._scores(beliefs.argmax(axis=1))
            beliefs = (2 * beliefs + softmax(3 * scores, axis=1)) / 3
        return scores

    def _scores(self, roles: NDArray[np.intp], most: float = 1.0) -> Array:
        chosen, codes = np.eye(len(_CODES))[roles], list(_CODES)
        profiles = self._pays @ chosen, self._receives @ chosen
        scores = self._prior.copy()
        for profile, typical in zip(profiles, self._typical, strict=True):
            # Roots, since a small payment of a telling kind says more than its size.
            weights = np.sqrt(profile)
            weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1.0)
            scores += _WEIGHT * weights @ np.log(np.minimum(typical, most) / most).T
        for code, (payees, loss) in _NEEDS.items():
            paid = profiles[0][:, [codes.index(each) for each in payees]].sum(axis=1)
            scores[:, codes.index(code)] -= loss * (paid == 0)
        return scores

    def _fit(self, scores: Array) -> float:
        roles = scores.argmax(axis=1)
        present = {BROAD_ROLES[role] for role in roles}
        needs = ({"household"}, {"factor"}, {"activity", "sector"})
        missing = sum(not present & each for each in needs)
        usual = len(present & {"government", "world", "investment"})
        fits = self._scores(roles, _COMMON)[np.arange(len(roles)), roles]
        return float((fits.sum() + 3 * usual) / len(roles) - 5 * missing)


def _seed(gross: Array, factor: int) -> Array:
    """What follows if this account is a factor: producers pay it, and it pays institutions."""
    seed = np.zeros((len(gross), len(BROAD_ROLES)))
    owners = gross[:, factor] > 0
    producers = (gross[factor] > 0) & ~owners
    within = gross[np.ix_(producers, producers)].sum() > 0.05 * gross[:, producers].sum()
    others = ~producers & ~owners
    guesses = {
        "factor": np.arange(len(gross)) == factor,
        "sector" if within else "activity": producers,
        "commodity": others & gross[producers].any(axis=0) & (not within),
    }
    for role, accounts in guesses.items():
        seed[accounts, BROAD_ROLES.index(role)] = 8.0
    for role in ("household", "enterprise", "government", "world"):
        seed[owners, BROAD_ROLES.index(role)] = 4.0
    return seed


def _shares(rows: sparse.csr_array) -> sparse.csr_array:
    totals = rows.sum(axis=1)
    return sparse.csr_array(sparse.diags_array(1 / np.where(totals > 0, totals, 1.0)) @ rows)


def _table(profiles: dict[str, str]) -> Array:
    codes = list(_CODES)
    table = np.full((len(codes), len(codes)), _NEVER)
    for code, line in profiles.items():
        for entry in line.split():
            table[codes.index(code), codes.index(entry[0])] = float(entry[1:])
    return table / 100
