"""A result in words, as financial documents write it: whole units spelled out, minor units in digits."""

from decimal import Decimal

from num2words import num2words

from calculations.rules.currencies import CURRENCIES, Unit
from calculations.rules.exact import plain, round_half_up
from calculations.rules.worksheet import PERCENT
from calculations.text.language import is_russian

_PERCENT = Unit(("процент", "процента", "процентов"), ("percent", "percent"))
# num2words names no smaller fraction.
_MOST_SPOKEN_PLACES = 12


def in_words(value: Decimal, unit: str) -> str:
    words = _percent(value.copy_abs()) if unit == PERCENT else _money(value.copy_abs(), unit)
    if words and value < 0:
        words = f"{'минус' if is_russian() else 'minus'} {words}"
    return words[:1].upper() + words[1:]


def _money(amount: Decimal, code: str) -> str:
    currency = CURRENCIES[code]
    whole, _, minor = plain(round_half_up(amount, currency.places)).partition(".")
    words = _counted(int(whole), currency.major)
    return f"{words} {minor} {_agreeing(int(minor), currency.minor)}" if currency.minor else words


def _percent(value: Decimal) -> str:
    if value == int(value):
        return _counted(int(value), _PERCENT)
    whole, _, decimals = plain(value).partition(".")
    if len(decimals) > _MOST_SPOKEN_PLACES:
        return ""
    if is_russian():
        return f"{num2words(plain(value), lang='ru')} {_PERCENT.ru[1]}"
    return f"{num2words(int(whole))} point {' '.join(num2words(int(digit)) for digit in decimals)} percent"


def _counted(count: int, unit: Unit) -> str:
    spelled = num2words(count, lang="ru", gender="f" if unit.feminine else "m") if is_russian() else num2words(count)
    return f"{spelled} {_agreeing(count, unit)}"


def _agreeing(count: int, unit: Unit) -> str:
    if not is_russian():
        return unit.en[count != 1]
    if 11 <= count % 100 <= 14 or not 1 <= count % 10 <= 4:
        return unit.ru[2]
    return unit.ru[count % 10 != 1]
