"""Every address, for every role and for a stranger, on the demo's data."""

import re
from collections import Counter, defaultdict
from copy import deepcopy
from html import unescape
from urllib.parse import urlsplit

import pytest
from django.contrib.auth.models import Group, User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.db.models import Q
from django.test import Client, override_settings
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, resolve, reverse
from django.utils import timezone, translation
from django.utils.html import strip_tags

from accounts import tokens
from calculations.imports import uploads
from calculations.jobs.running import work_through
from calculations.log.reading import changes
from calculations.models import Calculation, Entry, Job, Upload
from calculations.operations import demo
from calculations.plugins.registry import registry
from calculations.services import people, vetting
from calculations.sheets import rendering
from discounts.jobs import derivation
from tariffs.models import Book, Factor, Risk
from tests.register import SAMPLES
from tests.trust.routes import ALL, PUBLIC, annuities, books, claims, contracts, discounts, imports, shared, studies

pytestmark = pytest.mark.slow
SUBJECTS = (shared, imports, discounts, books, contracts, claims, studies, annuities)
#: Words that the Russian interface rightly has in Latin letters: formats, standards, and names of things to type.
LATIN = {"english", "excel", "tarifnik", "ctrl", "enter", "csv", "http", "pfx", "min", "paid", "exposure", "product"}
LATIN |= {"max", "txt"}


def routes(patterns=None, namespace=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, pattern.namespace or namespace)
        else:
            yield namespace, pattern


def by_route(tables):
    return {name: who for table in tables for who, names in table.items() for name in names.split()}


ACCESS, API_ACCESS = by_route(each.PAGES for each in SUBJECTS), by_route(each.API for each in SUBJECTS)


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


@pytest.fixture(autouse=True)
def _undrawn(monkeypatch):
    """These tests open every draft's PDF many times, and read none."""
    monkeypatch.setattr(rendering, "draw", lambda html, attachments=(): b"%PDF")


def arguments():
    return {prefix: values for each in SUBJECTS for prefix, values in each.arguments().items()}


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
    assert (found[""], found["api"]) == (set(ACCESS), set(API_ACCESS))


@pytest.mark.parametrize("role", [*ALL.split(), "stranger"])
def test_pages_admit_the_roles_that_they_should_and_no_others(db, users, role):
    known, wrong = arguments(), []
    client = client_of(users.get(role))
    for pattern in (pattern for namespace, pattern in routes() if not namespace):
        readers, _, writers = ACCESS[pattern.name].partition("|")
        for method, who in (("get", readers), ("post", writers or readers)):
            body = {"data": {"revision": 0, "surcharge_percent": 0, "reason": "так"}} if method == "post" else {}
            cookies = deepcopy(client.cookies)  # Signing out is one of the routes.
            status = status_of(client, method, address_of(pattern, known), **body)
            client.cookies = cookies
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
    client, known = client_of(None, authorization=f"Bearer {secret}"), arguments()
    bodies = {name: body for each in SUBJECTS for name, body in each.BODIES.items()}
    for path, operations in client.get("/api/v1/openapi.json").json()["paths"].items():
        address = path.format(id=known.get(path.split("/")[3], [0])[0])
        for method, operation in operations.items():
            name = operation["operationId"].split("_", 2)[2]
            request = {"data": bodies.get(name, {}), "content_type": "application/json"}
            if name == "start_import":
                request = {"data": {"kind": "cases", "file": SimpleUploadedFile("a.csv", b"a")}}
            status = status_of(client, method, address, **({} if method == "get" else request))
            who = API_ACCESS[name].split("|")[0 if method == "get" else -1]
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


@pytest.mark.parametrize("role", ALL.split())
def test_no_page_links_where_its_reader_may_not_go(db, users, role):
    pages = dict(crawl(client_of(users[role]), each=1))
    assert len(pages) > 60
    assert {address: page.status_code for address, page in pages.items() if page.status_code != 200} == {}


LINES = {"tariffs": (books, contracts, claims, studies), "discounts": (discounts,), "annuities": (annuities,)}


def all_but(users, line):
    """One who holds every role, and works in the other lines."""
    user = User.objects.get(username="admin")
    user.groups.set(Group.objects.all())
    people.choose_lines(users["admin"], user, set(LINES) - {line})
    return User.objects.get(pk=user.pk)


def records_of(line):
    plugin = next(plugin for plugin in registry.plugins if plugin.label == line)
    kinds, works, tables = ([each.code for each in part] for part in (plugin.kinds, plugin.works, plugin.importers))
    imported = Upload.objects.filter(kind__in=tables)
    jobs = Job.objects.filter(Q(kind__in=works) | Q(pk__in=imported.values("job")))
    return kinds, tables, Calculation.objects.filter(kind__in=kinds), jobs, imported


@pytest.mark.parametrize("line", LINES)
def test_every_address_and_record_of_a_closed_line_is_refused(db, users, line):
    user, known = all_but(users, line), arguments()
    client = client_of(user, authorization=f"Bearer {tokens.create(user, 'test')}")
    kinds, tables, calculations, jobs, imported = records_of(line)
    own = by_route(each.PAGES for each in LINES[line])
    addresses = [
        address_of(pattern, known)
        for namespace, pattern in routes()
        if not namespace and pattern.name in own and own[pattern.name] != PUBLIC
    ]
    sheet = calculations.filter(status="approved").earliest("id").pk
    addresses += [f"/calculations/{sheet}/{page}" for page in ("", "sheet.pdf", "workbook.xlsx", "copy/", "withdraw/")]
    addresses += [f"/calculations/new/{kind}/" for kind in kinds if kind in registry.kinds]
    addresses += [f"/imports/new/{code}/" for code in tables] + [
        f"/imports/template/{tables[0]}.xlsx",
        f"/admin/{line}/",
    ]
    addresses += [row.get_absolute_url() for row in (*jobs, *imported)]
    about = Entry.objects.filter(subject_type="calculations.calculation", subject_id=sheet).earliest("id")
    addresses += [f"/log/{about.pk}/"]
    statuses = {(method, each): status_of(client, method, each) for each in addresses for method in ("get", "post")}

    json = {"content_type": "application/json"}
    for path in (f"calculations/{sheet}", f"calculations/{sheet}/sheet", *(f"imports/{row.pk}" for row in imported)):
        statuses[path] = status_of(client, "get", f"/api/v1/{path}")
    for kind in set(kinds) & set(registry.kinds):
        statuses[kind] = status_of(client, "post", "/api/v1/calculate", data={"kind": f" {kind}"}, **json)
    endpoints = by_route(each.API for each in LINES[line])
    for path, operations in client.get("/api/v1/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            if operation["operationId"].split("_", 2)[2] in endpoints:
                statuses[method, path] = status_of(client, method, re.sub("{.*?}", "1", path))
    assert len(statuses) > 40
    assert {request: status for request, status in statuses.items() if status != 403} == {}


@pytest.mark.parametrize("line", LINES)
def test_no_shared_page_shows_a_closed_line(db, users, line):
    user = all_but(users, line)
    client = client_of(user, authorization=f"Bearer {tokens.create(user, 'test')}")
    kinds, tables, calculations, jobs, imported = records_of(line)
    hidden = {row.get_absolute_url() for row in (*calculations, *jobs, *imported)}
    hidden |= {f"/calculations/new/{kind}/" for kind in kinds} | {f"/imports/new/{code}/" for code in tables}
    party = calculations.exclude(policyholder=None).earliest("id").policyholder
    pages = ["/", "/search/?q=0", "/calculations/", "/jobs/", "/imports/", "/imports/new/", "/admin/"]
    for address in (*pages, party.get_absolute_url()):
        page = client.get(address)
        links = set(re.findall(r'href="([^"?]*)', page.text))
        assert (page.status_code, {link for link in links if link in hidden or f"/{line}/" in link}) == (200, set()), (
            address
        )
    listed = {item["id"] for item in client.get("/api/v1/calculations?limit=1000").json()["items"]}
    assert listed == set(Calculation.objects.exclude(kind__in=kinds).values_list("pk", flat=True))

    subjects = {(row._meta.label_lower, str(row.pk)) for row in (*calculations, *jobs, *imported)}
    others = {
        entry.pk
        for entry in Entry.objects.all()
        if not entry.subject_type.startswith(line) and (entry.subject_type, entry.subject_id) not in subjects
    }
    assert {entry.pk for entry in client.get("/log/").context["filters"].qs} == others


def test_nothing_that_waits_in_the_demo_has_changed_under_its_approver(db, users):
    waiting = Calculation.objects.filter(status="submitted")
    assert len(waiting) >= 3
    assert [reason for each in waiting for reason in vetting.objections(None, each)] == []


def test_every_event_of_the_demo_reads_in_russian(db, users):
    with translation.override("ru"):
        read = {entry: changes(entry) for entry in Entry.objects.all()}
    text = " ".join(change.label for found in read.values() for change in found)
    assert len(text) > 1000
    assert re.findall(r"\b[A-Za-z][a-z]{3,}\b", text) == []
    unread = {entry.action for entry, found in read.items() if entry.before != entry.after and not found}
    # These hold only a hash.
    assert unread == {"tariffs.version_drafted", "tariffs.version_approved"}


def test_russian_pages_have_no_english_and_no_inline_script_or_style(db, users):
    users["admin"].groups.add(*users["actuary"].groups.all(), *users["approver"].groups.all())
    english, codes = {}, {*users, *(row.code for model in (Book, Risk, Factor) for row in model.objects.all())}
    for address, page in crawl(client_of(users["admin"], **{"accept-language": "ru"})):
        if page.headers["Content-Type"].startswith("text/html") and not address.startswith("/api/"):
            html = page.content.decode()
            assert not re.search(r'<style| style="| on[a-z]+="|<script(?![^>]*(src=|application/json))', html), address
            # Admin shows codes and English names as they were typed.
            html = re.sub(
                r'<div class="readonly">.*?</div>|<textarea name="\w+_en".*?</textarea>', "", html, flags=re.S
            )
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
