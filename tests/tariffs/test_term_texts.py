import pytest

from calculations.text.language import say
from tariffs.rules.contracts import term_texts
from tariffs.selectors.books import Shelf, frozen_book


@pytest.mark.parametrize(
    ("term", "ending"),
    [
        ({"code": "deductible_unconditional", "key": "2"}, " (2% of the sum insured)"),
        ({"code": "deductible_unconditional", "amount": "500"}, " (in money: 500)"),
        ({"code": "storeys", "key": "17", "value": "1.16"}, " (number of storeys: 17) × 1.16"),
        ({"code": "clause_004"}, ""),
    ],
)
def test_a_contract_s_factor_says_what_its_figure_is(db, term, ending):
    factors = frozen_book(Shelf().numbered("construction", 1)).factors
    (text,) = term_texts({"factors": [term]}, factors)
    assert say(text) == factors[term["code"]].name.en + ending
