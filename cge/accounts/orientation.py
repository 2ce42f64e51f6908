"""Tell from the accounts' roles whether a SAM was saved with payments along its rows."""

import re

import numpy as np
from numpy.typing import NDArray

from cge.accounts.labels import words
from cge.accounts.sam import SAM

# A label that fits two roles, such as "labour tax", takes the first.
_ROLES = {
    "tax": r"\w{0,4}tax(es)?|tariffs?|trf|idt|t[dim]|vat|iva|tva|imp(uest|ost|ot)[oae]?s?"
    r"|\w*steuern?|aranceles|間接税|関税|税|налоги",
    "activity": r"act|activit(y|ies|es?)|actividad(es)?|atividades?|attivita",
    "commodity": r"commodit(y|ies)|produits?|productos?|produtos?",
    "household": r"hh\w{0,4}|hoh|households?|hogar(es)?|menages?|famili[ae]s?|famiglie|haushalte?"
    r"|家計|居民|домохозяйства",
    "government": r"go[vb]t?|gvt|government|gobierno|governo|gouvernement|etat|staat|政府",
    "labour": r"f?lab|labou?r|wages|trabajo|trab|travail|trabalho|lavoro|arbeit|労働|劳动|труд",
}
# Who receives from whom. The reverse is rare.
_USUAL = (("household", "labour"), ("labour", "activity"), ("government", "tax"))


def transposition_sign(sam: SAM) -> str | None:
    """A payment that runs the wrong way, unless another pair of roles runs the right way."""
    roles = np.array([_role(each) for each in _texts(sam)])
    signs = []
    for receiver, payer in _USUAL:
        receivers, payers = np.flatnonzero(roles == receiver), np.flatnonzero(roles == payer)
        usual = sam.values[np.ix_(receivers, payers)].clip(min=0)
        reverse = sam.values[np.ix_(payers, receivers)].clip(min=0)
        if reverse.sum() > 10 * usual.sum():
            signs.append(_largest(sam, reverse, payers, receivers))
        elif usual.sum() > reverse.sum():
            return None
    return signs[0] if signs else None


def _texts(sam: SAM) -> list[tuple[str, ...]]:
    descriptions, groups = sam.descriptions, sam.groups
    return [(each, descriptions.get(each, ""), groups.get(each, "")) for each in sam.accounts]


def _role(texts: tuple[str, ...]) -> str:
    parts = words(" ".join(texts))
    fitting = (
        role for role, pattern in _ROLES.items() if any(map(re.compile(pattern).fullmatch, parts))
    )
    return next(fitting, "")


def _largest(
    sam: SAM, block: NDArray[np.float64], rows: NDArray[np.intp], columns: NDArray[np.intp]
) -> str:
    row, column = np.unravel_index(block.argmax(), block.shape)
    return f"{sam.accounts[columns[column]]!r} pays {sam.accounts[rows[row]]!r}"
