"""Every page for every role, and what a list costs."""

import re
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from calculations.jobs.running import work_through
from calculations.models.roles import Role
from tariffs import urls
from tariffs.jobs.impact import start_impact
from tariffs.jobs.renewal import start_renewal
from tariffs.models import Limit
from tariffs.services import versions
from tests.conftest import user_with
from tests.support import submitted
from tests.tariffs.support import another, claim, contract, quote

PREPARERS, KEEPERS = {"underwriter", "approver", "actuary"}, {"actuary", "administrator"}
RESTRICTED = {
    "quote-line quote-factor quote-paste quote-year tariff-bind": PREPARERS,
    "tariff-contract-plan tariff-contract-receipt tariff-contract-refund tariff-attachment-new": PREPARERS,
    "tariff-contract-annul tariff-claim-new tariff-claim tariff-renewal-new": PREPARERS,
    "tariff-book-new tariff-book-name tariff-version-copy tariff-version-edit tariff-version-delete": KEEPERS,
    "tariff-risk-new tariff-risk tariff-factor-new tariff-factor tariff-experience-draft": KEEPERS,
    "tariff-version-approve tariff-version-justify": {"actuary", "approver"},
    "tariff-impact-new": KEEPERS | {"approver"},
    "tariff-limit-new tariff-limit": {"administrator"},
}
ALLOWED = {name: roles for names, roles in RESTRICTED.items() for name in names.split()}
#: The demo has records for the other routes, and tests/trust opens them there.
WALKED = {
    *ALLOWED,
    *(
        f"tariff-{name}"
        for name in ("books", "version", "version-compare", "impact", "experience", "variants", "limits")
    ),
    *(f"tariff-{name}" for name in ("contracts", "contract", "annulments", "receipts", "claims", "renewals")),
}
POSTED = {
    "quote-line",
    "quote-factor",
    "quote-paste",
    "quote-year",
    "tariff-experience-draft",
    *(f"tariff-version-{verb}" for verb in ("copy", "approve", "justify", "delete")),
}


def grow(serials, shipped, company):
    """Adds a row to every list for each serial, and returns the impact test."""
    user = another("actuary", f"actuary-{serials[0]}")
    for serial in serials:
        claim(user, contract(shipped, company, f"C-{serial}"), f"L-{serial}", "10")
        Limit.objects.create(approver=another("approver", f"approver-{serial}"), sum_insured=5)
        draft = versions.copy_version(user, shipped)
    work_through(start_renewal(user, date(2024, 1, 1), date(2024, 12, 31)))
    return work_through(start_impact(user, draft, date(2024, 7, 1)))


@pytest.mark.parametrize("role", [*Role, None])
def test_each_role_opens_its_own_pages_and_is_shown_no_other_link(client, shipped, company, django_user_model, role):
    job = grow([1], shipped, company)
    draft, cover = shipped.book.versions.get(number=2), company.contracts.get()
    calculation = submitted(another("underwriter", "author"), company, quote())
    arguments = {
        "quotes": [calculation.pk],
        "books": [shipped.book_id],
        "versions": [draft.pk],
        "impact": [job.pk],
        "contracts": [cover.pk],
        "claims": [cover.lines.get().claims.get().pk],
        "limits": [Limit.objects.get().pk],
    }
    rows = {
        "tariff-risk": draft.risks.first().pk,
        "tariff-factor": draft.factors.first().pk,
        "tariff-version-compare": shipped.pk,
    }
    client.force_login(user_with(role) if role else django_user_model.objects.create_user("nobody"))
    shown, refused = set(), set()
    for route in (route for route in urls.urlpatterns if route.name in WALKED):
        args = [*arguments.get(str(route.pattern).partition("/")[0], []), rows.get(route.name)]
        url = reverse(route.name, args=args[: len(route.pattern.converters)])
        page = client.post(url, {"product": "cards"}) if route.name in POSTED else client.get(url)
        allowed = role in ALLOWED.get(route.name, set(Role))
        assert page.status_code in ((200, 302) if allowed else (403,)), route.name
        if not allowed:
            refused.add(url)
        elif page["Content-Type"].startswith("text/html"):
            assert b" style=" not in page.content
            shown.update(re.findall(r'(?:href|action)="([^"?#]+)', page.content.decode()))
    assert not shown & refused


def test_lists_take_the_same_queries_at_any_length_and_export(client, approver, shipped, company):
    client.force_login(approver)
    lists = [reverse(f"tariff-{name}") for name in ("books", "contracts", "claims", "renewals", "limits")]
    counts = []
    # From the second contract on, a list on the desk is no longer empty, which takes one query more.
    for serials in ([1, 2], [3, 4]):
        pages = [*lists, grow(serials, shipped, company).work.url()]
        counts.append([])
        for url in (*pages, company.get_absolute_url(), "/search/?q=ромашка", "/"):
            client.get(url)
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200
            counts[-1].append(len(queries))
    assert counts[0] == counts[1]
    for url, length in zip(pages, (6, 4, 4, 4, 4, 4), strict=True):
        exported = b"".join(client.get(url, {"export": "csv"}).streaming_content)
        assert (len(exported.splitlines()), b"<" in exported) == (length + 1, False), url
        for column in client.get(url).context["table"].columns:
            assert client.get(url, {"sort": column.name}).status_code == 200
