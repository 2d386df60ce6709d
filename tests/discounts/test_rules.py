import pytest

from discounts.models import Edition
from tests.reference import ask, refused_fields

pytestmark = pytest.mark.django_db

UNDEFINED = {"group_deaths": 1, "industry": {"a": "0", "b": "1.10", "c": "60"}}


@pytest.mark.parametrize(("as_of", "outcome", "percent"), [("2017-02-06", "none", 0), ("2017-02-07", "surcharge", 10)])
def test_a_group_death_bars_a_discount_and_from_2017_brings_a_surcharge(as_of, outcome, percent):
    answer = ask("discount", as_of=as_of, group_deaths=1)
    assert (answer["outcome"], answer["percent"]) == (outcome, percent)


@pytest.mark.parametrize(
    ("changes", "code"), [({"group_deaths": 1}, "2017"), ({"exams_due": 0, "exams_passed": 0}, "2025")]
)
def test_an_unchecked_provision_is_named_until_its_edition_is_confirmed(changes, code):
    assert ask("discount")["caveats"] == []
    (caveat,) = ask("discount", **changes)["caveats"]
    assert code in caveat
    Edition.objects.filter(code=code).update(confirmed=True)
    assert ask("discount", **changes)["caveats"] == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fatal_last_year": True}, "bars a discount"),
        ({"benefits": "600000", "nonfatal_accidents": 0}, "only fatal"),
        ({"industry": {"a": "0.08", "b": "0", "c": "60"}}, "value of zero (B)"),
        ({"exams_passed": 0}, "q2 = 0"),
    ],
)
def test_the_reason_names_the_deciding_condition(changes, words):
    answer = ask("discount", **changes)
    assert answer["outcome"] == "none"
    assert words in answer["reason"]


def test_a_review_has_no_figure_until_a_person_decides():
    review = ask("discount", **UNDEFINED)
    assert review["outcome"] == "review"
    assert not {"percent", "rate"} & review.keys()
    decided = ask("discount", **UNDEFINED, ruling={"surcharge_percent": 15, "reason": "By the parent code"})
    assert (decided["outcome"], decided["rate"]) == ("surcharge", "1.035")


def test_a_person_cannot_overrule_the_formula_or_the_cap():
    ruling = {"surcharge_percent": 41, "reason": "Why not"}
    assert refused_fields(ask("discount", **UNDEFINED, ruling=ruling)) == {"ruling.surcharge_percent"}
    assert refused_fields(ask("discount", ruling=ruling | {"surcharge_percent": 5})) == {"ruling.surcharge_percent"}
