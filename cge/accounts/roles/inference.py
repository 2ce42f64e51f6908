"""Infer each account's role from the flows and the labels, and say what is in doubt."""

import warnings

import numpy as np

from cge.accounts.labels import words
from cge.accounts.roles.names import FACTORS, ROLES
from cge.accounts.roles.namesakes import SELLERS, hidden_sellers, marked_pairs
from cge.accounts.roles.structure import BROAD_ROLES, Array, Structure
from cge.accounts.roles.vocabulary import hints
from cge.accounts.sam import SAM, require_sam
from cge.errors import CGEWarning, DataError

# Log odds that a hint adds, from the label, the description and the group.
_TRUST = (5.0, 4.0, 2.0)
_SURE = 1.5
_ON_GOODS = ("import", "export", "sales", "production")


def infer_roles(sam: SAM) -> dict[str, list[str]]:
    """{role: accounts}, as `standard_model` takes it. A warning names the accounts in doubt."""
    require_sam(sam, "infer_roles")
    inference = Inference(sam)
    if inference.doubts:
        lines = [f"  {account!r} {doubt}" for account, doubt in inference.doubts.items()]
        more = [f"  and {len(lines) - 10:,} more"] * (len(lines) > 10)
        message = "\n".join(["Check these roles:", *lines[:10], *more])
        warnings.warn(message, CGEWarning, stacklevel=2)
    return inference.roles


class Inference:
    """`roles` by role, `doubts` by account, and the `fit` of the flows to those roles."""

    def __init__(self, sam: SAM) -> None:
        gross = np.abs(sam.values)
        used = np.flatnonzero(gross.sum(axis=0) + gross.sum(axis=1))
        if not len(used):
            raise DataError("The SAM has no payments, so its accounts have no roles.")
        self._names, self._gross = [sam.accounts[at] for at in used], gross[np.ix_(used, used)]
        descriptions, groups = sam.descriptions, sam.groups
        self._hints = [
            [hints(text) for text in (name, descriptions.get(name, ""), groups.get(name, ""))]
            for name in self._names
        ]
        prior, structure = self._settle(marked_pairs(self._names))
        named = prior[:, ~np.isin(BROAD_ROLES, SELLERS)].max(axis=1) > 0
        if hidden := hidden_sellers(self._gross, self._broad, named):
            prior, structure = self._settle(hidden)
        self.fit, self.doubts = structure.fit, dict[str, str]()
        self._role = dict(enumerate(self._broad.tolist()))
        refine = {"factor": self._factor, "tax": self._tax, "margin": self._margin}
        for broad, method in refine.items():
            self._role |= {at: method(at) for at in self._having(broad)}
        for at, scores in enumerate(structure.scores):
            self._question(at, scores, prior[at])
        by_role = {r: [self._names[at] for at in self._role if self._role[at] == r] for r in ROLES}
        self.roles = {role: accounts for role, accounts in by_role.items() if accounts}

    def _settle(self, sellers: dict[int, str]) -> tuple[Array, Structure]:
        """Find the broad roles, with these accounts' words replaced by a hint that they sell."""
        for at, role in sellers.items():
            self._hints[at] = [{role}, set(), set()]
        prior = np.array([_prior(each) for each in self._hints]).reshape(-1, len(BROAD_ROLES))
        structure = Structure(self._gross, prior)
        self._broad = np.array(BROAD_ROLES)[structure.scores.argmax(axis=1)]
        return prior, structure

    def _having(self, *broad: str) -> list[int]:
        return np.flatnonzero(np.isin(self._broad, broad)).tolist()

    def _said(self, at: int, *kinds: str) -> str | None:
        """The first of these that the label speaks of, or else the description, or the group."""
        return next((kind for found in self._hints[at] for kind in kinds if kind in found), None)

    def _doubt(self, at: int, role: str, reason: str) -> str:
        self.doubts[self._names[at]] = f"is taken as {role}: {reason}."
        return role

    def _question(self, at: int, scores: Array, prior: Array) -> None:
        order = np.argsort(-scores)
        broad, rival, role = BROAD_ROLES[order[0]], BROAD_ROLES[order[1]], self._role[at]
        if scores[order[0]] - scores[order[1]] < _SURE:
            self._doubt(at, role, f"its flows also fit the role {rival}")
        elif (
            broad not in SELLERS and not prior[order[0]] > 0 and self._names[at] not in self.doubts
        ):
            named = BROAD_ROLES[prior.argmax()]
            said = f"suggests {named}" if prior.max() > 0 else "does not say"
            self._doubt(at, role, f"its flows fit that, but its label {said}")

    def _factor(self, at: int) -> str:
        if said := self._said(at, "land", "labour", "capital"):
            return said
        owners = self._having("enterprise", "government", "investment")
        role = (
            "capital"
            if self._gross[owners, at].sum() > 0.1 * self._gross[:, at].sum()
            else "labour"
        )
        return self._doubt(at, role, "a factor, whose label does not say labour, capital or land")

    def _margin(self, at: int) -> str:
        return "export_margin" if self._said(at, "export") else "margin"

    def _tax(self, at: int) -> str:
        receipts = self._gross[at]
        paid = {broad: receipts[self._having(broad)].sum() for broad in SELLERS}
        payer, said = max(paid, key=paid.__getitem__), self._said(at, *_ON_GOODS)
        if not sum(paid.values()) and self._said(at, "subsidy"):
            return (
                "sales_tax"
                if self._gross[self._having("commodity"), at].any()
                else "production_tax"
            )
        if not sum(paid.values()) or (
            self._said(at, "direct") and paid[payer] < receipts.sum() / 2
        ):
            return f"{said}_tax" if said in ("sales", "import") else "direct_tax"
        if payer != "commodity" and not said and (factor := self._taxed_factor(at)):
            return "labour_tax" if factor == "labour" else "capital_tax"
        if payer == "activity":
            final = receipts[self._having("household")].any()
            return f"{said}_tax" if said and (said != "sales" or final) else "production_tax"
        usual = "sales_tax" if payer == "commodity" else "production_tax"
        if said is None:
            if self._follows_imports(at):
                return self._doubt(at, "import_tax", "it follows imports; its label does not say")
            return self._doubt(at, usual, "its label does not say whether it falls on trade")
        role = usual if said == "production" else f"{said}_tax"
        label, description, _ = (found & set(_ON_GOODS) for found in self._hints[at])
        if label and description and not label & description:
            return self._doubt(at, role, "its label says so, but its description does not")
        return role

    def _taxed_factor(self, at: int) -> str | None:
        """The kind of factor that a tax is named after."""
        for factor in self._having("factor"):
            if words(self._names[factor])[-1:] == words(self._names[at])[-1:]:
                return self._role[factor]
        said = self._said(at, *FACTORS, "payroll")
        return "labour" if said == "payroll" else said

    def _follows_imports(self, at: int) -> bool:
        """Paid by importers alone, and more evenly on imports than on sales."""
        payers = [each for each in self._having("commodity", "sector") if self._gross[at, each]]
        imports = self._gross[self._having("world")][:, payers].sum(axis=0)
        others = [each for each in self._having("tax") if self._gross[each, payers].any()]
        if len(payers) < 3 or len(others) < 2 or not imports.all():
            return False
        bases = imports, self._gross[:, payers].sum(axis=0)
        spreads = [np.log(self._gross[at, payers] / base).std() for base in bases]
        return bool(spreads[0] < spreads[1])


def _prior(found: list[set[str]]) -> Array:
    prior = dict.fromkeys(BROAD_ROLES, 0.0)
    # Without a word for it, an account is rarely one of these.
    prior |= {"transfer": -2.0, "stocks": -2.0, "margin": -2.0}
    prior |= dict.fromkeys(("world", "government", "investment"), -2.0)
    for trust, said in zip(_TRUST, found, strict=True):
        # "Labour tax" and "taxes on products" are taxes. A subsidy's flows run against a tax's.
        if said & {"tax", "subsidy"}:
            said, trust = {"tax"}, trust * (4 if "subsidy" in said else 1.5)
        for role in {"factor" if each in FACTORS else each for each in said} & prior.keys():
            prior[role] = max(prior[role], trust / 2 if role in SELLERS else trust)
    return np.array(list(prior.values()))
