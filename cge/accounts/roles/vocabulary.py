"""What an account's label, description and group suggest. The word lists are model-labelled."""

import re

from cge.accounts.labels import words

# Each pattern matches whole words of a label that has no case, accents or punctuation.
_PATTERNS = {
    "tax": r"\w*tax(es|e|ation)?|tax(?!i)\w+|tariffs?|tarif\w*|trf|trf\w|tar|idt|dtx|t[dimxv]|vat"
    r"|iva|tva|gst|icms|ipi|ppn|duty|duties|excises?|customs|levy|levies|tmm|tee|tss[dm]|tf"
    r"|imp(uest|ost|ot|to)[oaei]?s?|imp (dir|ind|prod)\w*"
    r"|tribut\w+|\w*steuern?|zolle?|arancel(es)?|droits?|dazi|pajak"
    r"|thue|vergi\w*|podat\w+|налог\w*|пошлин\w*|ндс|\w*税\w*|관세|\w*[접득산]세",
    "subsidy": r"subsid(y|ies|i|ios?)|subven[ct]ion(s|es|en)?|contributi|补贴|補助金",
    "margin": r"trc\w*|trn?s?c\w?|trcost\w*|\w*margins?|marg(e|es|en|enes|em|ens|ini)|mrg\w*|ttm"
    r"|transaction\w*|handelsspannen?",
    "activity": r"act|acts|activ(ity|ities|ites?|idad|idades)|atividades?|attivita|industries"
    r"|branches?|ramas?|aktivitat\w*|活动\w*|生産活動",
    "commodity": r"com|commodit(y|ies)|products?|prod|produits?|produ[ck]?t[oe]s?|prodotti|bienes"
    r"|biens|guter|komoditi|товары|商品\w*",
    "labour": r"f?lab(?!orat)\w*|^l|wages?|salar\w+|compensation|employees|workers?"
    r"|(un|semi)?skilled"
    r"|u?sk$|trab\w*|travail|lavoro|arbeit|lohne?|remunera\w+|mano de obra|tenaga kerja|emek|praca"
    r"|труд|\w*(労働|劳动|勞動|노동)\w*|雇用者所得"
    r"|\w+lab|\w*entgelte?|tk",
    "capital": r"f?cap|fcap\w+|^k|[ck]apital[e]?|gos|surplus|profits?|ebe|excedente?|f?mix|mixed"
    r"|mixto|modal|sermaye|капитал|資本|资本|자본|営業余剰|\w*uberschuss",
    "land": r"f?la?nd|fland\w+|tierras?|terres?|terra|boden|natural resources?|resources?|natres"
    r"|ntr|f?nat|земля|土地",
    "factor": r"factors?|facteurs?|factores|fatores|fattori|faktor\w*|value added|va|要素",
    "household": r"hh\w*|hoh|hou|hhld\w*|households?|hog|hogar(es)?|menages?|men|famil\w+|famiglie"
    r"|haushalte?|consumers?|npish|isflsh|rumah tangga|hane\w*|(quint|dec)il\w*|家計|\w*居民|가계"
    r"|домохозяйства|домашние|priv|rt",
    "enterprise": r"ent|enterp\w*|entreprises?|entr|firms?|firmes?|corp|corporat\w+|compan(y|ies)"
    r"|empresas?|imprese|societes?|sociedades|unternehmen|perusahaan|предприятия|企業|企业|기업"
    r"|\w*gesellschaften",
    "government": r"go[vb]t?|gov\w+|gvt|gobierno|gouv\w*|etat|estado|stato|staat|state|apu"
    r"|pemerintah|devlet|государство|правительство|\w*政府|정부",
    "investment": r"inv|invest\w+|inversion\w*|s i|i s|si|sav|savings?|savinv|ahorros?|epargne"
    r"|poupanca|risparmio?|ersparnis\w*|a[ck]+umula\w+|accum|gfcf|fbcf|fbkf|capital account"
    r"|capital formation|cuenta (de )?capital|compte (de )?capital|conta (de )?capital|kap acc"
    r"|cgds|financial accounts?|flow of funds|neraca kapital|vermogens\w+"
    r"|инвестиции|сбережения|\w*(投資|投资|貯蓄|储蓄|투자)\w*",
    "stocks": r"[dv]?stk|d?stocks?|inventor(y|ies|ios)|exis|existencias|estoques?|scorte|vorrat\w*"
    r"|запасы|在庫\w*|存货\w*",
    "world": r"row|ro[wm] \w+|rdm|rm|ext|world|foreign|abroad|external|exterior|exterieur|mundo"
    r"|monde|mondo|estero|ausland|welt|luar negeri|ln|мир\w?|海外|国外|外国|국외",
    "transfer": r"transfer\w*|dividend\w*|interests?|property income|pensions?|remittances?"
    r"|benefits|prestaciones|contributions?|cotisations?|cotizaciones|soc|social",
}
_COMPOUNDS = {
    "import": r"m ?tax\w*|t ?m|tax ?m|imp ?tax|imports?|importa\w+|tariff?\w*|trf\w?|tar|customs"
    r"|tmm|arancel\w*|douanes?|dazi|zolle?|пошлин\w*|\w*(関税|关税|관세)|(进口|輸入|импорт)\w*",
    "export": r"[ex] ?tax\w*|t ?[xe]|tax ?[xe]|\w*exp(ort\w*)?|exptax|tre|tr[cn]s?c? ?e"
    r"|tee|(出口|輸出|экспорт)\w*",
    "sales": r"s ?tax|c ?tax|v ?tax|sal ?tax|com ?tax|sales?|vat\w*|iva|tva|gst|icms|ppn|ндс|ti"
    r"|excises?|products?|produits?|productos?|commodit\w+|consum\w+|ventas?|value added"
    r"|tss[dm]|guter\w+|增值税|消費税",
    "production": r"a ?tax|act ?tax|p ?tax|activit\w+|produc[ct]ion|producao|prod|output|idt",
    "direct": r"d ?tax|dtx|td|y ?tax|dir\w*|inc\w*|renta|revenu|直接税",
    "payroll": r"payroll|socia\w+|sozial\w*|soc|contribu\w+|coti[sz]a\w+|ssc|f ?tax|factors?"
    r"|社会保\w+",
}
_MATCHERS = {
    name: re.compile(rf"\b(?:{pattern})\b") for name, pattern in (_PATTERNS | _COMPOUNDS).items()
}
_INSTITUTIONS = {"household", "enterprise", "government", "world"}
_BREAK = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)")


def label_words(text: str) -> list[str]:
    """The words of a text, also where only a capital or a digit parts them."""
    return words(_BREAK.sub(" ", text))


def hints(text: str) -> set[str]:
    """The roles, and the kinds of tax, that a text speaks of."""
    plain = " ".join(label_words(text))
    found = {name for name, matcher in _MATCHERS.items() if matcher.search(plain)}
    if "investment" in found:
        found.discard("capital")
    # An institution's capital account is where it saves.
    if "capital" in found and found & _INSTITUTIONS:
        found = found - _INSTITUTIONS | {"investment"}
    return found
