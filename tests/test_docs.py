"""The manual: its links and labels, its worked example, and the Russian guide as the product serves it."""

import re
import sys
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from urllib.parse import unquote, urlsplit

import polib
import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.urls import get_resolver, reverse
from lxml import html
from markdown_it import MarkdownIt

from calculations.models import Calculation
from calculations.plugins.registry import Registry, registry
from calculations.services import answers
from guide import pages, parts
from tests.servers import ROOT
from tests.support import BASE_RATE, approve, is_wholly_signed, pages_of, submitted

DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def parsed(path):
    return html.fromstring(MarkdownIt("commonmark").enable("table").render(path.read_text()))


def anchors_in(path):
    return [pages.anchor_of(heading.text_content()) for heading in parsed(path).xpath("//h1|//h2|//h3")]


def links_in(path):
    """Those within the repository, each as a file and an anchor."""
    targets = (urlsplit(unquote(link)) for link in parsed(path).xpath("//a/@href|//img/@src"))
    return [
        ((path.parent / each.path).resolve() if each.path else path, each.fragment)
        for each in targets
        if not each.scheme
    ]


def help_link(page):
    (link,) = html.fromstring(page.text).find_class("guide-link")
    return unquote(link.get("href"))


@pytest.mark.parametrize(
    ("heading", "anchor"),
    [
        ("Approvers' limits", "approvers-limits"),
        ("1. The rule", "1-the-rule"),
        ("Ренты: ЕФС-1, отчёт", "ренты-ефс-1-отчёт"),
    ],
)
def test_anchors_are_those_of_github(heading, anchor):
    assert pages.anchor_of(heading) == anchor


def test_every_link_and_picture_resolves():
    broken = [
        (path.name, target.name, anchor)
        for path in DOCS
        for target, anchor in links_in(path)
        if not target.is_file() or (anchor and anchors_in(target).count(anchor) != 1)
    ]
    assert broken == []


def test_every_page_is_in_a_table_of_contents_and_every_picture_is_shown():
    listed = {target for path in (DOCS[0], pages.FOLDER / "guide.md") for target, _anchor in links_in(path)}
    assert set(DOCS[1:]) <= listed
    assert set((ROOT / "docs").rglob("*.png")) <= {target for path in DOCS for target, _anchor in links_in(path)}


def test_whatever_is_bold_is_a_label_of_the_interface():
    catalogue = polib.pofile(str(ROOT / "locale/ru/LC_MESSAGES/django.po"))
    english, russian = ({getattr(entry, side).lower() for entry in catalogue} for side in ("msgid", "msgstr"))
    unknown = [
        (path.name, label)
        for path in DOCS[1:]
        if path.name != "performance.md"
        for bold in parsed(path).xpath("//strong")
        for label in " ".join(bold.text_content().split()).split(" → ")
        if label.lower() not in (russian if path.parent == pages.FOLDER else english)
    ]
    assert unknown == []


def test_every_route_and_kind_has_a_part_of_the_guide_that_exists():
    routes = {name for name in get_resolver().reverse_dict if isinstance(name, str)} | {"admin"}
    assert {route for route in routes if not parts.part_for(route)} == set()
    assert [name for name in parts.BY_ROUTE if not any(f"{route}-".startswith(f"{name}-") for route in routes)] == []
    assert set(parts.BY_KIND) == set(registry.definitions())

    known = {f"{name}#{anchor}" for name, page in pages.all_pages().items() for anchor in ("", *page.sections)}
    named = {*parts.BY_ROUTE.values(), *parts.BY_KIND.values(), parts.APPROVING}
    assert {part if "#" in part else f"{part}#" for part in named} <= known


def test_a_page_links_to_its_own_part(client, organisation, company, underwriter, approver, administrator):
    calculation = submitted(underwriter, company, BASE_RATE)
    client.force_login(underwriter)
    for address, part in {
        "/": "/guide/basics/#рабочий-стол",
        reverse("tariff-claims"): "/guide/claims/#от-уведомления-до-выплаты",
        "/calculations/new/annuity/": "/guide/annuities/#посчитать-без-соглашения",
        calculation.get_absolute_url(): "/guide/approval/#утвердить-или-вернуть",
        "/no-such-page/": "/guide/",
    }.items():
        assert help_link(client.get(address)) == part
    approve(approver, calculation)
    assert help_link(client.get(calculation.get_absolute_url())) == "/guide/actuarial/#выбрать-расчёт"
    client.force_login(administrator)
    assert help_link(client.get("/admin/")) == "/guide/administration/#справочники"


def test_the_served_guide_is_whole_and_needs_nothing_from_outside(db, client):
    client.force_login(User.objects.create_user("has-no-role"))
    served = {
        page.url: html.fromstring(client.get(page.url).text).find_class("guide")[0]
        for page in pages.all_pages().values()
    }
    assert len(served) == len(list(pages.FOLDER.glob("*.md")))
    for address, page in served.items():
        assert not page.xpath(".//@style|.//style|.//script")  # The content security policy would block them.
        for link in page.xpath(".//a/@href"):
            path, _sign, anchor = unquote(link).partition("#")
            assert anchor in ("", *served[path or address].xpath(".//@id")), (address, link)
        for source in page.xpath(".//img/@src"):
            picture = client.get(source)
            assert (picture["Content-Type"], picture.getvalue()[:4]) == ("image/png", b"\x89PNG"), source


@pytest.mark.parametrize("address", ["/guide/missing/", "/guide/images/", "/guide/images/missing.png"])
def test_what_the_guide_lacks_is_not_found(client, underwriter, address):
    client.force_login(underwriter)
    assert client.get(address).status_code == 404


def test_a_stranger_gets_neither_the_guide_nor_a_link_to_it(db, client):
    assert {client.get(address).status_code for address in ("/guide/", "/guide/images/desk.png")} == {302}
    assert "/guide/" not in client.get(reverse("login")).text


@pytest.fixture
def with_the_worked_example(monkeypatch):
    """Runs each block of Python as the module that its first line names, and adds the kind as the page says."""
    page = (ROOT / "docs" / "making-a-change.md").read_text()
    for path, code in re.findall(r"```python\n# (\S+)\.py\n(.*?)```", page, re.DOTALL):
        assert (ROOT / path).parent.is_dir()
        monkeypatch.setitem(sys.modules, name := path.replace("/", "."), module := ModuleType(name))
        exec(code, vars(module))
    extended = Registry()
    for plugin in registry.plugins:
        extended.add(replace(plugin, kinds=[*plugin.kinds, module.COMMISSION]) if plugin.label == "tariffs" else plugin)
    for name, value in vars(extended).items():
        monkeypatch.setattr(registry, name, value)
    return page


def test_the_worked_example_goes_from_a_form_to_a_signed_sheet(
    with_the_worked_example, client, organisation, company, underwriter, approver
):
    # 146 466.22 / 8 = 18 308.2775
    (request,) = re.findall(r"echo '(.*)' \|", with_the_worked_example)
    assert answers.answer(request.encode())["commission"] == "18308.28"
    assert '"commission": "18308.28"' in with_the_worked_example

    client.force_login(underwriter)
    address = "/calculations/new/commission/"
    assert address in client.get("/").text
    assert "Broker&#x27;s share" in client.get(address).text
    typed = {"premium": "146 466,22", "percent": "12,5", "policyholder": company.pk, "language": "ru", "then": "submit"}
    client.post(address, typed)
    signed = approve(approver, Calculation.objects.get())
    assert signed.number.startswith("BC-")
    assert is_wholly_signed(path := Path(signed.sheet.file.path))
    assert "18 308,28" in pages_of(path)[0]
    assert client.get(reverse("calculation-workbook", args=[signed.pk])).status_code == 200
    call_command("audit")
