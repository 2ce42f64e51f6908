"""Tell when two labels name the same account, and when a label speaks of a total."""

import re
import unicodedata
from collections import defaultdict, deque
from collections.abc import Sequence

_TOTAL = re.compile(
    r"(sub|sous|col|row)?tot(al(e|s|es|i|t)?|aux|ais|aal)?|sums?|suma|soma|somma|somme|ensemble"
    r"|(zwischen|zeilen|spalten)?summe|(ins)?gesamt|razem|ogolem|celkem|osszesen|yhteensa|toplam"
    r"|jumlah|jumla|tong|итого|всего|усього|συνολο|合計|合计|總計|总计|総計|計|합계|총계|المجموع"
)
_CHECK = re.compile(
    r"che(ck|cks|queo)|diff?(erence|erenz|erencia|erenca|erenza)?|err(or|eur)|gap|ecart"
    r"|(im)?balance|control+e?|kontrolle"
)
_AROUND_TOTAL = re.compile(
    r"grand|general|geral|rows?|col(umn)?s?|expenditures?|revenues?|receipts|payments|incomes?"
    r"|outlays|spending|ingresos|gastos|recettes|depenses|filas?|columnas?|lignes?|colonnes?"
)


def folded(label: str) -> str:
    """The label whatever its case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def words(label: str) -> list[str]:
    """The label's words, in lower case and without accents."""
    plain = "".join(c for c in unicodedata.normalize("NFD", label) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", folded(plain))


def loose(label: str) -> str:
    """The label without accents, punctuation or leading zeros either."""
    if label.isdigit():
        return label.lstrip("0") or "0"
    return "".join(words(label)) if any(map(str.isalpha, label)) else label


def mentions_total(label: str) -> bool:
    """True for "Total factors", and for TOTAL_FISH: only arithmetic can tell those apart."""
    return any(_TOTAL.fullmatch(word) for word in words(label))


def means_total(label: str) -> bool:
    """True for "Total" and "Column total"."""
    rest = [word for word in words(label) if not _AROUND_TOTAL.fullmatch(word)]
    return len(rest) == 1 and bool(_TOTAL.fullmatch(rest[0]))


def means_check(label: str) -> bool:
    """True for "Check" and "Diff"."""
    parts = words(label)
    return bool(parts) and all(_CHECK.fullmatch(word) for word in parts)


def pair_up(rows: Sequence[tuple[str, ...]], columns: Sequence[tuple[str, ...]]) -> dict[int, int]:
    """The column of each row whose label it shares: exact spellings first, then looser ones."""
    pairs: dict[int, int] = {}
    for key in (str, folded, loose):
        waiting: dict[tuple[str, ...], deque[int]] = defaultdict(deque)
        taken = set(pairs.values())
        for column, parts in enumerate(columns):
            if column not in taken and any(parts):
                waiting[tuple(map(key, parts))].append(column)
        for row, parts in enumerate(rows):
            if row not in pairs and (queue := waiting.get(tuple(map(key, parts)))):
                pairs[row] = queue.popleft()
    return dict(sorted(pairs.items()))
