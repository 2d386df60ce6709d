"""What a heading, a title or a cell says of its figures: thousands or millions, and of which currency."""

import re
from functools import lru_cache

from calculations.rules.currencies import CURRENCIES

#: Every currency that a text can mean: «руб.» is as much Belarusian as Russian.
Currencies = frozenset[str]

_POWERS = {
    3: r"тыс(?:яч|ячах|ячи)?|т\. ?р(?:уб)?|thousands?|thous|ths|['’]000|000s|(?:[x×х]|в) ?1 ?000(?! ?000)",
    6: r"млн|миллион(?:ах|ов|ы)|millions?|mln|mn|mio",
    9: r"млрд|миллиард(?:ах|ов|ы)|billions?|bln|bn",
    -2: r"коп(?:еек|ейках|ейки)?|kopecks|cents",
}
_ROUBLE = r"руб(?:л(?:ь|и|ей|ях|я))?"
# The more exact spelling comes first.
_CURRENCIES = {
    "BYN": rf"бел(?:орусск\w+)?\.? ?{_ROUBLE}|{_ROUBLE}\.? рб|byn|br",
    "RUB": rf"рос(?:с|сийск\w+)?\.? ?{_ROUBLE}|{_ROUBLE}\.? рф|ru[br]|₽",
    "RUB BYN": rf"{_ROUBLE}|р\.|р$|ro?ubles?",
    "USD": r"дол(?:л|лар\w*)?\.?(?: сша)?|usd|(?:us )?dollars?|\$",
    "EUR": r"евро|euros?|eur|€",
    "CNY": r"юан\w+|cny|rmb",
    "KZT": r"тенге|kzt|₸",
    "GBP": r"фунт\w*(?: стерлингов)?|gbp|£",
    "CNY JPY": "¥",
    "у.е.": r"у\. ?е",
    **{code: code.lower() for code in (*CURRENCIES, "BYR", "UAH") if code not in "BYN RUB USD EUR CNY KZT GBP"},
}


def _word(pattern: str) -> str:
    return rf"(?<![a-zа-я])(?:{pattern})(?![a-zа-я])"


_ANY_POWER, _ANY_CURRENCY = (_word("|".join(each.values())) for each in (_POWERS, _CURRENCIES))
_PHRASE = rf"(?:{_ANY_POWER}\.? ?(?:{_ANY_CURRENCY})?|{_ANY_CURRENCY})\.?"
# «Свыше 5 млн руб.» is an amount and no unit, but «за 2026 тыс. руб.» is a year and a unit.
_AMOUNT = re.compile(rf"(?<![\d.,])(?!(?:19|20)\d\d\b|1 ?000 р|000)\d+(?:[.,]\d+)? ?{_PHRASE}")
_SET_APART = re.compile(rf"(?:^|[,(:;]|\bв|\bin) ?({_PHRASE}) ?(?=$|[),;])")
_ONLY_UNITS = re.compile(rf"[(\[]?(?:в |in )?(?:{_PHRASE}[ ,]*)+[)\]]?")
_ENDING = re.compile(rf"(?: (?:в|in))?(?: (?:{_ANY_POWER}|{_ANY_CURRENCY}|т р|у е))+$")
_LABELLED = re.compile(rf"({_PHRASE})? ?([-+−]?\d[\d .,]*?) ?({_PHRASE})?")


def _lowered(text: str) -> str:
    text = " ".join(text.lower().replace("_", " ").split())
    return re.sub(r"\b(тыс|млн|млрд)(?=руб|р\b)", r"\1 ", text)


@lru_cache(maxsize=1000)
def powers_in(text: str) -> frozenset[int]:
    """The powers of ten that a text names. A currency named with none is the power 0."""
    found: set[int] = set()
    text = re.sub(r"руб\.?,? ?(?:и )?коп\w*", "руб", _AMOUNT.sub(" ", _lowered(text)))
    for phrase in re.findall(_PHRASE, text):
        found |= {power for power, pattern in _POWERS.items() if re.search(_word(pattern), phrase)} or {0}
    return frozenset(found)


@lru_cache(maxsize=1000)
def currencies_in(text: str) -> Currencies:
    text = _lowered(text)
    found: set[str] = set()
    for codes, pattern in _CURRENCIES.items():
        text, count = re.subn(_word(pattern), " ", text)
        found.update(codes.split() if count else ())
    return frozenset(found)


def unit_in_prose(text: str) -> str:
    """The part of a title or a footnote that states a unit. A currency counts only where it stands apart."""
    text = _AMOUNT.sub(" ", _lowered(text))
    scaled = [phrase for phrase in re.findall(_PHRASE, text) if re.search(_ANY_POWER, phrase)]
    return ", ".join(dict.fromkeys([*scaled, *_SET_APART.findall(text)]))


def is_unit(text: str) -> bool:
    return bool(_ONLY_UNITS.fullmatch(_lowered(text)))


def without_unit(heading_words: str) -> str:
    return _ENDING.sub("", heading_words)


def split_label(text: str) -> tuple[str, str]:
    """The figure and the unit of «1 500 руб.». A text that is not like that comes back whole."""
    found = _LABELLED.fullmatch(_lowered(text))
    return (found[2], f"{found[1] or ''} {found[3] or ''}".strip()) if found else (text, "")
