"""The currencies whose minor unit and spoken names we know. An amount in any other is refused."""

from dataclasses import dataclass

from calculations.rules.exact import Number, round_half_up


@dataclass(frozen=True)
class Unit:
    ru: tuple[str, str, str]  # after 1, 2 and 5
    en: tuple[str, str]  # after 1 and 2
    feminine: bool = False


@dataclass(frozen=True)
class Currency:
    major: Unit
    minor: Unit | None

    @property
    def places(self) -> int:
        return 2 if self.minor else 0

    def shown(self, figure: Number) -> Number:
        """With its kopecks if it ends there, and otherwise unrounded."""
        rounded = round_half_up(figure, self.places)
        return rounded if rounded == figure else figure


def _unit(ru: str, en: str, *, feminine: bool = False) -> Unit:
    one, few, many = ru.split("|")
    singular, plural = en.split("|")
    return Unit((one, few, many), (singular, plural), feminine)


_KOPECK = _unit("копейка|копейки|копеек", "kopeck|kopecks")
_CENT = _unit("цент|цента|центов", "cent|cents")

CURRENCIES = {
    "RUB": Currency(_unit("рубль|рубля|рублей", "rouble|roubles"), _KOPECK),
    "BYN": Currency(
        _unit("белорусский рубль|белорусских рубля|белорусских рублей", "Belarusian rouble|Belarusian roubles"), _KOPECK
    ),
    "USD": Currency(_unit("доллар США|доллара США|долларов США", "US dollar|US dollars"), _CENT),
    "EUR": Currency(_unit("евро|евро|евро", "euro|euros"), _CENT),
    "GBP": Currency(
        _unit("фунт стерлингов|фунта стерлингов|фунтов стерлингов", "pound sterling|pounds sterling"),
        _unit("пенс|пенса|пенсов", "penny|pence"),
    ),
    "CNY": Currency(
        _unit("китайский юань|китайских юаня|китайских юаней", "Chinese yuan|Chinese yuan"),
        _unit("фэнь|фэня|фэней", "fen|fen"),
    ),
    "JPY": Currency(
        _unit("японская иена|японские иены|японских иен", "Japanese yen|Japanese yen", feminine=True), None
    ),
    "CHF": Currency(
        _unit("швейцарский франк|швейцарских франка|швейцарских франков", "Swiss franc|Swiss francs"),
        _unit("сантим|сантима|сантимов", "centime|centimes"),
    ),
    "AUD": Currency(
        _unit(
            "австралийский доллар|австралийских доллара|австралийских долларов", "Australian dollar|Australian dollars"
        ),
        _CENT,
    ),
    "KZT": Currency(_unit("тенге|тенге|тенге", "tenge|tenge"), _unit("тиын|тиына|тиынов", "tiyn|tiyn")),
    "AED": Currency(
        _unit("дирхам ОАЭ|дирхама ОАЭ|дирхамов ОАЭ", "UAE dirham|UAE dirhams"), _unit("филс|филса|филсов", "fils|fils")
    ),
}


def currency_choices() -> list[tuple[str, str]]:
    return [(code, code) for code in CURRENCIES]
