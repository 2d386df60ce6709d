from decimal import Decimal

import pytest
from django.utils import translation

from calculations.text.words import in_words


@pytest.mark.parametrize(
    ("language", "value", "unit", "words"),
    [
        ("ru", "21001.01", "RUB", "Двадцать одна тысяча один рубль 01 копейка"),
        ("ru", "112.12", "BYN", "Сто двенадцать белорусских рублей 12 копеек"),
        ("ru", "22", "JPY", "Двадцать две японские иены"),
        ("ru", "0.82", "%", "Ноль целых восемьдесят две сотых процента"),
        ("ru", "21", "%", "Двадцать один процент"),
        ("en", "1.50", "GBP", "One pound sterling 50 pence"),
    ],
)
def test_words_agree_with_their_unit(language, value, unit, words):
    with translation.override(language):
        assert in_words(Decimal(value), unit) == words
