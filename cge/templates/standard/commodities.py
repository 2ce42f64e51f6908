"""What a commodity's row and column say about its supply, its trade and its taxes."""

from dataclasses import dataclass, field

from cge.accounts.roles.names import GOODS, TAXES, TRADED
from cge.templates.standard.books import Books

# A flow this small against its account is what is left of two that cancel.
_NOTHING = 1e-8
_ON_SECTOR_SALES = ("sales_tax", "import_tax", "export_tax", "margin", "export_margin", "world")


@dataclass
class Channel:
    """Sales at home or abroad: their value to the buyer, and the wedges that it includes."""

    value: float = 0.0
    margins: dict[str, float] = field(default_factory=dict)
    taxes: dict[str, float] = field(default_factory=dict)
    # Payments to other accounts, which take a fixed share of the value.
    claims: dict[str, float] = field(default_factory=dict)

    @property
    def wedges(self) -> float:
        return sum(sum(each.values()) for each in (self.margins, self.taxes, self.claims))

    def hand_over(self, share: float, other: "Channel") -> None:
        for name in ("margins", "taxes", "claims"):
            own, theirs = getattr(self, name), getattr(other, name)
            for account in list(own):
                theirs[account] = theirs.get(account, 0.0) + share * own[account]
                own[account] *= 1 - share
                if share > 1 - _NOTHING:
                    del own[account]


def costs(books: Books, producer: str) -> dict[str, float]:
    """A producer's column, less what a sector pays as a commodity."""
    skipped = _ON_SECTOR_SALES if books.role[producer] == "sector" else ()
    return {row: v for row, v in books.paid_by[producer].items() if books.role[row] not in skipped}


class Commodity:
    """Output is sold at home or exported. Home sales and imports make the good that users buy."""

    def __init__(self, books: Books, name: str) -> None:
        self.name, column = name, books.paid_by[name]
        self.makers = books.payments(name, "activity")
        if books.role[name] == "sector":
            column = books.payments(name, *_ON_SECTOR_SALES)
            output = sum(costs(books, name).values())
            self.makers = {name: output} if output else {}
        sales = dict(books.paid_to[name])
        self._size = _NOTHING * sum(map(abs, sales.values()))
        self.imports, self.tariffs = column.get(books.world, 0.0), dict[str, float]()
        self.abroad = Channel(sales.pop(books.world, 0.0))
        self.home = Channel(sum(sales.values()))
        for row, value in column.items():
            self._sort(books.role[row], row, value)
        # Where stocks alone supply home users, they stand in for a producer.
        self.released = 0.0
        if self.home.value <= self._size:
            self.released = -sum(value for value in sales.values() if value < 0)
            self.home.value += self.released
        self.output = sum(self.makers.values()) + self.released
        self.exported = self.re_exports = 0.0
        if self.abroad.value:
            self._split_exports(books)
        self.sold_at_home = self._unless_nothing(self.output - self.exported)
        self.home.value = self._unless_nothing(self.home.value + self.re_exports)

    def _sort(self, role: str, row: str, value: float) -> None:
        exports = bool(self.abroad.value)
        if role == "import_tax" and self.imports:
            self.tariffs[row] = value
        elif role in TAXES:
            (self.abroad if role == "export_tax" and exports else self.home).taxes[row] = value
        elif role in TRADED:
            (self.abroad if role == "export_margin" and exports else self.home).margins[row] = value
        elif role not in (*GOODS, "world"):
            self.home.claims[row] = value

    def _split_exports(self, books: Books) -> None:
        """Exports beyond output first take their share of the wedges. The rest are re-exports."""
        home, abroad = self.home, self.abroad
        if not self.output or abroad.wedges >= abroad.value:
            abroad.hand_over(1.0, home)
        self.exported = net = abroad.value - abroad.wedges
        if net < self.output - self._size and home.value > self._size:
            return
        supply = self.output + self.imports + sum(self.tariffs.values())
        markup = 1 + home.wedges / supply if supply else 1.0
        self.exported = min(self.output, net / markup)
        if self.exported and home.wedges:
            if home.value > self._size:
                books.note("Exports exceed output, so they share its margins and taxes", self.name)
            home.hand_over(self.exported / supply, abroad)
        self.re_exports = self._unless_nothing(net - self.exported * markup)
        abroad.value = abroad.value - self.re_exports if self.exported else 0.0
        if self.re_exports:
            books.note("Exports beyond output are re-exports, fixed in volume", self.name)

    def _unless_nothing(self, value: float) -> float:
        return value if abs(value) > self._size else 0.0
