"""Every address, for every role and for a stranger, on the demo's data."""

import re
from collections import Counter, defaultdict
from html import unescape
from urllib.parse import urlsplit

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client, override_settings
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, resolve, reverse
from django.utils import timezone, translation
from django.utils.html import strip_tags

from accounts import tokens
from accounts.models import Token
from annuities.models import Agreement, RateSeries
from annuities.models import Entry as PaymentEntry
from calculations.imports import uploads
from calculations.jobs.running import work_through
from calculations.log.reading import changes
from calculations.models import Calculation, Entry, Job
from calculations.operations import demo
from discounts.jobs import derivation
from discounts.models import Application, Case, IndustryDraft, IndustryValue, Payment, Report, Run
from policyholders.models import Policyholder
from tariffs.models import Book, BookVersion, Claim, Contract, Factor, Limit, Risk
from tests.register import SAMPLES

ALL = "underwriter approver actuary auditor admin"
PREPARERS = "underwriter approver actuary"
CLERKS = "underwriter approver"
WRITERS = f"{PREPARERS} admin"
KEEPERS = "actuary admin"
PUBLIC = "public"

#: Who may open each route, and where it differs, after a bar, who may post to it.
ACCESS = {
    PUBLIC: "login set_language health verify verify-file",
    ALL: """
        logout password code tokens desk search calculations calculation calculation-sheet calculation-signature
        calculation-workbook jobs job job-progress imports import import-template import-findings
        policyholders policyholder policyholder-lookup okved-lookup
        reports cases case case-payments figure-rows industry-values industry-draft runs run run-results run-review
        run-differences run-register run-sheets decisions applications application
        tariff-books tariff-version tariff-version-compare tariff-version-workbook tariff-version-preview
        tariff-experience tariff-experience-file tariff-contracts tariff-contract tariff-impact tariff-renewals
        tariff-claims tariff-limits tariff-variants
        annuity-agreements annuity-agreement annuity-compare annuity-waiting annuity-register annuity-differences
        annuity-statements annuity-rates""",
    f"{ALL}|{PREPARERS}": "assessment run-result",
    f"{ALL}|{CLERKS}": "annuity-due annuity-payment annuity-difference",
    f"{ALL}|{WRITERS}": "annuity-series",
    PREPARERS: """
        calculation-new calculation-preview calculation-copy calculation-correct quote-line quote-factor job-act
        run-resubmit run-compare
        industry-derive run-new run-recalculate application-new application-edit application-answer application-cancel
        tariff-bind tariff-contract-annul tariff-claim-new tariff-claim tariff-renewal-new
        annuity-new annuity-edit annuity-choose annuity-remainder annuity-payment-sign annuity-statement
        annuity-statements-run""",
    WRITERS: """
        import-choose import-new import-layout import-confirm policyholder-new policyholder-edit
        report-new report-edit case-new case-edit case-payment-new case-payment-edit
        annuity-rate-correct annuity-rates-fetch""",
    CLERKS: "annuity-reverse annuity-fix",
    KEEPERS: """
        industry-value-new industry-value-edit tariff-book-new tariff-book-name tariff-version-copy tariff-version-edit
        tariff-version-delete tariff-risk-new tariff-risk tariff-factor-new tariff-factor tariff-experience-draft""",
    "approver actuary": "tariff-version-approve tariff-version-justify",
    "approver actuary admin": "tariff-impact-new",
    "underwriter": "calculation-edit",  # Its author.
    "underwriter admin": "token-revoke",  # Its owner.
    "approver": "calculation-act run-approve run-return run-discard",
    "actuary": "industry-draft-approve",
    "auditor admin": "journal journal-entry",
    "admin": "signing signing-install signing-rotate tariff-limit-new tariff-limit",
}
API_ACCESS = {
    PUBLIC: "openapi-json openapi-view api-root",
    ALL: "calculate read_calculation sheet read_workbook read_import read_run list_results",
    f"{ALL}|{PREPARERS}": "list_calculations create_calculation list_runs start_run",
    f"{ALL}|{WRITERS}": "list_policyholders create_policyholder read_policyholder replace_policyholder",
    PREPARERS: "cancel_run resume_run",
    WRITERS: "start_import confirm_import",
    "underwriter": "submit_calculation",
}
#: Words that the Russian interface rightly has in Latin letters: formats, standards, and names of things to type.
LATIN = {"english", "excel", "tarifnik", "ctrl", "enter", "csv", "pfx", "min", "paid", "exposure", "product"}


def routes(patterns=None, namespace=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, pattern.namespace or namespace)
        else:
            yield namespace, pattern


def by_route(table):
    return {name: who for who, names in table.items() for name in names.split()}


@pytest.fixture(scope="module")
def users(django_db_setup, django_db_blocker):
    """The demo, loaded once for this module and rolled back after it."""
    with django_db_blocker.unblock(), transaction.atomic(), translation.override("ru"):
        with override_settings(LANGUAGE_CODE="ru"):
            demo.load()
            cast = {user.username: user for user in User.objects.all()}
            tokens.create(cast["underwriter"], "пример")
            uploads.receive(
                cast["actuary"], "cases", SimpleUploadedFile("случаи.csv", (SAMPLES / "cases.csv").read_bytes())
            )
            today = timezone.localdate()
            work_through(derivation.derive(cast["underwriter"], today.year + 1, today).job)
        yield cast
        transaction.set_rollback(True)


def arguments():
    """Real records, so that a permitted request gets past its 404."""
    run, draft = Run.objects.earliest("id"), BookVersion.objects.filter(approved_at=None).earliest("id")
    review, entry = (
        run.results.filter(outcome="review").first(),
        PaymentEntry.objects.exclude(payment=None).latest("id"),
    )
    own = Calculation.objects.filter(author__username="underwriter", kind="quote")
    first = {
        "calculation": own.filter(status="submitted"),
        "tariff-bind": own.filter(status="approved"),
        "job": Job.objects.filter(kind="annual_run"),
        "tariff-impact": Job.objects.filter(kind__contains="impact"),
        "journal": Entry.objects,
        "import": uploads.Upload.objects,
        "token": Token.objects,
        "policyholder": Policyholder.objects,
        "assessment": Policyholder.objects,
        "report": Report.objects,
        "case": Case.objects,
        "case-payment": Payment.objects,
        "industry-value": IndustryValue.objects,
        "industry-draft": IndustryDraft.objects,
        "run": Run.objects,
        "application": Application.objects.filter(answer=None),
        "tariff-contract": Contract.objects,
        "tariff-claim": Claim.objects,
        "tariff-limit": Limit.objects,
        "annuity": Agreement.objects,
    }
    found = {prefix: [rows.earliest("id").pk] for prefix, rows in first.items()}
    found |= {
        name: [draft.pk]
        for name in ("tariff-version", "tariff-risk-new", "tariff-factor-new", "tariff-experience", "tariff-impact-new")
    }
    found |= {name: [RateSeries.objects.earliest("id").pk] for name in ("annuity-series", "annuity-rate")}
    return found | {
        "calculation-new": ["quote"],
        "calculation-preview": ["tariff"],
        "calculation-act": [*found["calculation"], "return"],
        "job-act": [*found["job"], "resume"],
        "import-new": ["cases"],
        "import-template": ["cases"],
        "verify": [Calculation.objects.filter(status="approved").earliest("id").token],
        "case-payment-new": found["case"],
        "figure-rows": [*found["policyholder"], run.as_of.isoformat(), "cases"],
        "run-result": [run.pk, review.employer_id],
        "run-recalculate": [run.pk, review.employer_id],
        "run-differences": [run.pk, run.pk],
        "tariff-book": [draft.book_id],
        "tariff-version-compare": [draft.pk, draft.pk],
        "tariff-risk": [draft.pk, draft.risks.earliest("id").pk],
        "tariff-factor": [draft.pk, draft.factors.earliest("id").pk],
        "tariff-claim-new": found["tariff-contract"],
        "annuity-payment": [entry.agreement_id, entry.payment.number],
        "annuity-reverse": [entry.pk],
    }


def address_of(pattern, known):
    prefix = max((prefix for prefix in known if f"{pattern.name}-".startswith(f"{prefix}-")), key=len, default=None)
    return reverse(pattern.name, args=known[prefix] if pattern.pattern.regex.groups else [])


def status_of(client, method, address, **request):
    with transaction.atomic():
        status = getattr(client, method)(address, **request)
        transaction.set_rollback(True)
    return "sign in" if status.status_code == 302 and "/accounts/login/?next" in status.url else status.status_code


def client_of(user, **headers):
    client = Client(headers=headers)
    if user:
        client.force_login(user)
    return client


def test_no_route_is_unknown():
    """Admin's pages are walked in `tests/test_admin.py`."""
    found = defaultdict(set)
    for namespace, pattern in routes():
        found[namespace].add(pattern.name)
    assert set(found) == {"", "api", "admin"}
    assert (found[""], found["api"]) == (set(by_route(ACCESS)), set(by_route(API_ACCESS)))


@pytest.mark.postgresql  # Slow, and no different on SQLite.
@pytest.mark.parametrize("role", [*ALL.split(), "stranger"])
def test_pages_admit_the_roles_that_they_should_and_no_others(db, users, role):
    known, access, wrong = arguments(), by_route(ACCESS), []
    for pattern in (pattern for namespace, pattern in routes() if not namespace):
        readers, _, writers = access[pattern.name].partition("|")
        for method, who in (("get", readers), ("post", writers or readers)):
            body = {"data": {"revision": 0, "surcharge_percent": 0, "reason": "так"}} if method == "post" else {}
            status = status_of(client_of(users.get(role)), method, address_of(pattern, known), **body)
            if who == PUBLIC or role in who.split():
                right = status not in (403, "sign in")
            else:
                right = status == "sign in" if role == "stranger" else status == 403 or (method, status) == ("get", 405)
            if not right:
                wrong.append((pattern.name, method, status))
    assert wrong == [], str(wrong)


def test_a_stranger_is_sent_to_sign_in_from_all_of_admin_and_gets_no_stored_file(db, users, client):
    for namespace, pattern in routes():
        if namespace == "admin" and pattern.name and not pattern.pattern.regex.groups:
            assert client.get(reverse(f"admin:{pattern.name}"), follow=True).request["PATH_INFO"] == reverse("login")
    name = Calculation.objects.filter(status="approved").earliest("id").sheet.file.name
    assert {client.get(f"/{prefix}{name}").status_code for prefix in ("", "media/", "files/", "static/")} == {404}


@pytest.mark.parametrize("role", [*ALL.split(), "stranger"])
def test_the_api_admits_the_roles_that_it_should_and_no_others(db, users, role):
    secret = tokens.create(users[role], "test") if role in users else "none"
    client, known, access = client_of(None, authorization=f"Bearer {secret}"), arguments(), by_route(API_ACCESS)
    ids = {
        "calculations": known["calculation"],
        "policyholders": known["policyholder"],
        "imports": known["import"],
        "runs": known["run"],
    }
    bodies = {
        "create_calculation": {"request": {"kind": "annuity", "payout": "lump_sum", "sum": "1"}},
        "submit_calculation": {"revision": 0},
        "create_policyholder": {"name": "А"},
        "replace_policyholder": {"name": "А", "version": ""},
        "start_run": {"year": 2027},
    }
    for path, operations in client.get("/api/v1/openapi.json").json()["paths"].items():
        address = path.format(id=ids.get(path.split("/")[3], [0])[0])
        for method, operation in operations.items():
            name = operation["operationId"].split("_", 2)[2]
            request = {"data": bodies.get(name, {}), "content_type": "application/json"}
            if name == "start_import":
                request = {"data": {"kind": "cases", "file": SimpleUploadedFile("a.csv", b"a")}}
            status = status_of(client, method, address, **({} if method == "get" else request))
            who = access[name].split("|")[0 if method == "get" else -1]
            assert (status if status in (401, 403) else None) == (
                401 if role == "stranger" else None if role in who.split() else 403
            ), name


def crawl(client, each=2):
    """Follows links from the desk, to a few addresses of each route, and yields each response with its address."""
    queue, seen, visits = ["/"], {"/"}, Counter()
    while queue:
        address = queue.pop(0)
        page = client.get(address, follow=True)
        yield address, page
        if page.headers["Content-Type"].startswith("text/html"):
            for link in map(unescape, re.findall(r'<a [^>]*href="(/[^"#]*)', page.content.decode())):
                route = resolve(urlsplit(link).path).view_name
                if link not in seen and visits[route] < (40 if route == "calculation" else each):
                    seen.add(link), queue.append(link)
                    visits[route] += 1


@pytest.mark.postgresql
@pytest.mark.parametrize("role", ALL.split())
def test_no_page_links_where_its_reader_may_not_go(db, users, role):
    pages = dict(crawl(client_of(users[role]), each=1))
    assert len(pages) > 60
    assert {address: page.status_code for address, page in pages.items() if page.status_code != 200} == {}


def test_every_event_of_the_demo_reads_in_russian(db, users):
    with translation.override("ru"):
        read = {entry: changes(entry) for entry in Entry.objects.all()}
    text = " ".join(change.label for found in read.values() for change in found)
    assert len(text) > 1000
    assert re.findall(r"\b[A-Za-z][a-z]{3,}\b", text) == []
    unread = {entry.action for entry, found in read.items() if entry.before != entry.after and not found}
    # These hold only a hash.
    assert unread == {"tariffs.version_drafted", "tariffs.version_approved"}


@pytest.mark.postgresql
def test_russian_pages_have_no_english_and_no_inline_script_or_style(db, users):
    users["admin"].groups.add(*users["actuary"].groups.all(), *users["approver"].groups.all())
    english, codes = {}, {*users, *(row.code for model in (Book, Risk, Factor) for row in model.objects.all())}
    for address, page in crawl(client_of(users["admin"], **{"accept-language": "ru"})):
        if page.headers["Content-Type"].startswith("text/html") and not address.startswith("/api/"):
            html = page.content.decode()
            assert not re.search(r'<style| style="| on[a-z]+="|<script(?![^>]*(src=|application/json))', html), address
            # Admin shows codes and English names as they were typed.
            html = re.sub(r'<div class="readonly">.*?</div>', "", html)
            text = strip_tags(re.sub(r"(?s)<(script|code|option)\b.*?</\1>|<", " <", html).replace(" < ", " "))
            if words := {word.lower() for word in re.findall(r"\b[A-Z]?[a-z]{3,}\b", unescape(text))} - LATIN - codes:
                english[address] = words
    assert english == {}, str(english)


def test_every_list_sorts_filters_and_exports_in_a_fixed_number_of_queries(db, users):
    client, lists = client_of(users["auditor"]), 0
    for address, page in list(crawl(client, each=1)):
        if not page.context or "filters" not in page.context or address.startswith("/admin/"):
            continue
        lists, path = lists + 1, urlsplit(address).path
        with CaptureQueriesContext(connection) as queries:
            client.get(path)
        shapes = Counter(re.sub(r"\d+", "", query["sql"]) for query in queries)
        assert max(shapes.values()) <= 2, (path, shapes.most_common(1))
        assert len(queries) <= 20, path
        tries = [{"sort": f"-{name}"} for name in page.context["table"].base_columns]
        tries += [{name: typed} for name in page.context["filters"].filters for typed in ("1", "ё'%\0", "9" * 25)]
        for query in (*tries, {"page": "999"}, {"export": "xlsx"}, {"export": "csv"}):
            response = client.get(path, query)
            assert response.status_code == 200, (path, query)
            assert b"".join(response)
    assert lists >= 20
