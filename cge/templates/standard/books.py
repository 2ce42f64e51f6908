"""A SAM restated so that each cell has one meaning. Every restatement keeps it balanced."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from cge.accounts.roles.names import FACTORS, GOODS, PRIVATE, PRODUCERS, TAXES, TRADED
from cge.accounts.sam import SAM
from cge.errors import ModelError, listing

# A cell this small against both of its accounts is a spreadsheet's rounding error.
_DUST = 1e-12
_SINGLE = ("government", "investment", "stocks", "world")
_COMMODITIES = tuple(role for role in TRADED if role != "sector")

Cell = tuple[str, str]


class Books:
    """`paid_by[column][row]` and `paid_to[row][column]` hold the cells that are not zero."""

    def __init__(self, sam: SAM, roles: Mapping[str, str]) -> None:
        self.role = dict(roles)
        self.paid_by: dict[str, dict[str, float]] = defaultdict(dict)
        self.paid_to: dict[str, dict[str, float]] = defaultdict(dict)
        self._noted: dict[str, list[str]] = defaultdict(list)
        self._labels, self._added = set(sam.accounts), dict[str, str]()
        size = np.abs(sam.values).sum(axis=0) + np.abs(sam.values).sum(axis=1)
        for column, row in np.argwhere(sam.values.T).tolist():
            if abs(value := float(sam.values[row, column])) > _DUST * min(size[row], size[column]):
                self._add(sam.accounts[row], sam.accounts[column], value)
        self.role = {a: role for a, role in roles.items() if self.paid_by[a] or self.paid_to[a]}
        self.government, self.investment, self.stocks, self.world = map(self._merged, _SINGLE)
        self._finance_stocks()
        self._turn_round()
        self._give_trade_its_accounts()
        self._give_taxes_their_accounts()
        self._check()

    def having(self, *roles: str) -> list[str]:
        """The accounts with any of these roles, in the SAM's order."""
        return [account for account, role in self.role.items() if role in roles]

    def payments(self, payer: str, *roles: str) -> dict[str, float]:
        """What an account pays to accounts with these roles."""
        return {row: value for row, value in self.paid_by[payer].items() if self.role[row] in roles}

    def purchases(self, buyer: str) -> dict[str, float]:
        """The goods and the labour that a final user buys."""
        return self.payments(buyer, *GOODS, "labour")

    def total(self, account: str) -> float:
        return sum(self.paid_by[account].values())

    def account(self, name: str, role: str) -> str:
        """An account that the SAM lacks, under a label that it does not use."""
        if name not in self._added:
            label = name
            while label in self._labels:
                label += " (added)"
            self._added[name], self.role[label] = label, role
        return self._added[name]

    def note(self, rule: str, *place: str) -> None:
        """Record that a rule was applied to an account, or to a cell given as row and column."""
        self._noted[rule].append(repr(place[0] if len(place) == 1 else place))

    def notes(self) -> tuple[str, ...]:
        return tuple(f"{rule}: {listing(places)}." for rule, places in self._noted.items())

    def _add(self, row: str, column: str, value: float) -> None:
        before = self.paid_by[column].pop(row, 0.0)
        self.paid_to[row].pop(column, None)
        if abs(before + value) > _DUST * abs(value):
            self.paid_by[column][row] = self.paid_to[row][column] = before + value

    def _take(self, row: str, column: str) -> float:
        self.paid_to[row].pop(column, None)
        return self.paid_by[column].pop(row, 0.0)

    def _cells(self, rows: Iterable[str], columns: Iterable[str]) -> list[Cell]:
        receivers = tuple(rows)
        return [(r, c) for c in self.having(*columns) for r in self.payments(c, *receivers)]

    def _route(self, row: str, column: str, through: str) -> None:
        value = self._take(row, column)
        self._add(through, column, value)
        self._add(row, through, value)

    def _merged(self, role: str) -> str:
        """The one account with this role, or "" if there is none."""
        accounts = sorted(self.having(role), key=lambda account: -abs(self.total(account)))
        for other in accounts[1:]:
            self.note(f"Merged into {accounts[0]!r}, since the model has one {role} account", other)
            for row in list(self.paid_by[other]):
                self._add(row, accounts[0], self._take(row, other))
            for column in list(self.paid_to[other]):
                self._add(accounts[0], column, self._take(other, column))
            del self.role[other]
        return accounts[0] if accounts else ""

    def _finance_stocks(self) -> None:
        """Stocks buy goods, and savings pay for them."""
        stocks, investment = self.stocks, self.investment
        if not stocks:
            return
        if not investment:
            raise ModelError(
                f"{stocks!r} has the role stocks, but no account has the role investment, which "
                "pays for them. Give that role to the savings account, or to this one."
            )
        self._take(stocks, stocks)
        for payer in [each for each in self.paid_to[stocks] if each != investment]:
            if self.role[payer] in GOODS:
                self._add(payer, stocks, -self._take(stocks, payer))
            else:
                self._route(stocks, payer, investment)
        for row in [each for each in self.paid_by[stocks] if self.role[each] not in GOODS]:
            value = self._take(row, stocks)
            self._add(row, investment, value)
            self._add(stocks, investment, -value)

    def _turn_round(self) -> None:
        """A payment one way is a negative payment the other way."""
        for account in self.role:
            if self.role[account] not in PRODUCERS and self._take(account, account):
                self.note("An account's payments to itself are left out", account)
        lent = (*PRIVATE, "government", "transfer", "capital", "land", "world")
        backwards = {
            "Subsidies count as negative taxes": [
                *self._cells(GOODS, TAXES),
                *self._cells(["activity"], ["government"] if self.having("commodity") else []),
                *(
                    (tax, payer)
                    for tax, payer in self._cells(TAXES, ["government"])
                    if self.role[tax] != "sales_tax" or not self.payments(tax, "government")
                ),
            ],
            "Lending counts as negative saving": self._cells(lent, ["investment"]),
            "Sales of assets count as negative investment": self._cells(
                ["investment"], _COMMODITIES
            ),
            "Negative trade, margins and output count as flows the other way": [
                (row, column)
                for row, column in (
                    *self._cells(GOODS, [*_COMMODITIES, "world"]),
                    *self._cells(["world", "margin", "export_margin"], [*PRODUCERS, "commodity"]),
                )
                if self.paid_by[column][row] < 0
            ],
        }
        for rule, cells in backwards.items():
            for row, column in dict.fromkeys(cells):
                value = self.paid_by[column].get(row, 0.0)
                if value < 0 or (value and not rule.startswith("Negative")):
                    self._add(column, row, -self._take(row, column))
                    self.note(rule, row, column)

    def _give_trade_its_accounts(self) -> None:
        """An activity that trades directly does so through a commodity of its own."""
        for activity in self.having("activity"):
            if self.world in self.paid_to[activity]:
                good = self.account(f"{activity} exports", "commodity")
                self._route(activity, self.world, good)
                for tax in self.payments(activity, "export_tax"):
                    self._add(tax, good, value := self._take(tax, activity))
                    self._add(activity, good, -value)
                self.note("Direct exports have a commodity account added", good)
            if self.world in self.paid_by[activity]:
                good = self.account(f"{activity} imports", "commodity")
                for row in [self.world, *self.payments(activity, "import_tax")]:
                    self._route(row, activity, good)
                self.note("Imported inputs have a commodity account added", good)

    def _give_taxes_their_accounts(self) -> None:
        taxed_directly = bool(self.having("direct_tax"))
        for payer in list(self.paid_to[self.government]):
            role = self.role[payer]
            if role in PRODUCERS:
                tax = "production_tax"
            elif role in TRADED:
                tax = "export_tax" if list(self.paid_to[payer]) == [self.world] else "sales_tax"
            elif role in PRIVATE and not taxed_directly:
                tax = "direct_tax"
            else:
                continue
            self._route(self.government, payer, self.account(tax.replace("_", " "), tax))
            self.note(f"Payments to {self.government!r} count as {tax.replace('_', ' ')}", payer)
        # Empty accounts let a scenario bring in a tax that the country does not have.
        for tax in TAXES:
            if not self.having(tax) and (self.world or tax not in ("import_tax", "export_tax")):
                self.account(tax.replace("_", " "), tax)

    def _check(self) -> None:
        for needed, roles in (("household", ["household"]), ("activity or sector", PRODUCERS)):
            if not self.having(*roles):
                raise ModelError(f"No account has the role {needed}. The model needs one.")
        for row, column in self._cells(GOODS, [*FACTORS, "transfer"]):
            raise ModelError(
                f"{column!r} pays {row!r}, but an account with the role {self.role[column]} buys "
                f"nothing from one with the role {self.role[row]}. Change the role of one of them."
            )
        for buyer in self.having("household", "investment"):
            if not any(value > 0 for value in self.purchases(buyer).values()):
                other = "enterprise" if self.role[buyer] == "household" else "transfer"
                raise ModelError(
                    f"{buyer!r} has the role {self.role[buyer]} but buys nothing. Give it the role "
                    f"{other}, or correct the roles of the accounts that it pays."
                )
        for tax in self.having(*TAXES):
            for payer, value in self.paid_to[tax].items():
                if value < 0 and self.role[payer] in GOODS:
                    self.note("Negative taxes are subsidies, at fixed rates", tax, payer)
