"""A search finds the same by looking up few rows as by joining many."""

import pytest

from calculations.models import fields, searching
from calculations.web.lists import first_of
from policyholders.models import Policyholder
from tariffs.models import Claim, Contract
from tariffs.selectors.claims import found_claims, listed_claims
from tariffs.selectors.contracts import found_contracts
from tests.tariffs.support import claim, contract

pytestmark = [pytest.mark.django_db, pytest.mark.both_databases]


@pytest.fixture(autouse=True)
def register(shipped, underwriter):
    daisy, birch = (Policyholder.objects.create(name=name) for name in ("ООО «Ромашка»", "АО «Берёзка»"))
    for number, party in (("Д-1", daisy), ("Д-2", daisy), ("Д-3", birch), ("Ромашка-4", birch)):
        claim(underwriter, contract(shipped, party, number), f"У{number[-1]}", "10")


@pytest.mark.parametrize("few", [0, 1, 1000])
@pytest.mark.parametrize(
    "query, serials",
    [("ромашка", "124"), ("БЕРЕЗКА «ромашка»", "4"), ("д- ромашка", "12"), ("д-3", "3"), ("липа", ""), ("", "1234")],
)
def test_each_word_may_be_in_the_record_or_in_what_it_belongs_to(monkeypatch, few, query, serials):
    monkeypatch.setattr(fields, "FEW", few)
    for rows in (
        Contract.objects.filter(found_contracts(query)),
        Claim.objects.filter(found_claims(query)),
        Claim.objects.filter(found_contracts(query, prefix="line__contract__")),
    ):
        assert "".join(sorted(each.number[-1] for each in rows)) == serials


def test_one_search_asks_a_table_once_and_the_next_asks_again(django_assert_num_queries):
    with searching.one_search():
        assert searching.few_in(Policyholder, "липа") == []
        with django_assert_num_queries(0):
            searching.few_in(Policyholder, "липа")
    linden = Policyholder.objects.create(name="ООО «Липа»")
    assert searching.few_in(Policyholder, "липа") == [linden.pk]


def test_the_first_rows_keep_their_order_and_totals():
    rows, count = first_of(listed_claims().order_by("-number"), 3)
    assert ([(each.number, each.paid) for each in rows], count) == ([("У4", 10), ("У3", 10), ("У2", 10)], 4)
