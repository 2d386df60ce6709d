"""What each picture of the docs shows, and taking it in Chromium. `take-pictures` runs this on a fresh demo."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import django
from django.db.models import Count
from django.urls import reverse
from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

from tests.servers import ROOT, free_port

GUIDE, README = ROOT / "docs" / "ru" / "images", ROOT / "docs" / "images"
_WIDTH = 1366
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@dataclass(frozen=True)
class Picture:
    name: str
    user: str
    #: Or a function that changes the demo and gives the address. Such a picture is taken last.
    address: str | Callable[[], str]
    #: The most that is shown. A shorter page gives a shorter picture.
    height: int = 768
    prepare: Callable[[Page], None] | None = None
    folder: Path = GUIDE
    locale: str = "ru-RU"


def _show(page: Page) -> None:
    with page.expect_navigation():
        page.get_by_role("button", name="Показать").click()


def _check_a_file(page: Page) -> None:
    page.set_input_files("input[type=file]", ROOT / "tests" / "samples" / "policyholders.csv")
    page.get_by_role("button", name="Проверить файл").click()
    page.get_by_role("button", name="Загрузить", exact=True).wait_for()


def _outdated_run() -> str:
    from calculations.jobs.running import work_through
    from discounts.jobs import runs
    from discounts.models import Case, Run

    last = Run.objects.latest("id")
    run = runs.start(last.job.author, last.year, last.as_of)
    work_through(run.job)
    counted = Case.objects.filter(kind=Case.Kind.ACCIDENT, occurred_on__year=last.year - 2).earliest("id")
    counted.incapacity_days += 30
    counted.save()
    return run.get_absolute_url()


def _chosen() -> tuple[list[Picture], bytes]:
    """The pages to show, by the demo's records, and the PDF of a signed quote."""
    from annuities.models import Agreement
    from calculations.models import Calculation, Entry
    from discounts.models import Run
    from tariffs.models import BookVersion, Claim, Contract

    quotes = Calculation.objects.filter(kind="quote").order_by("id")
    signed, waiting = quotes.filter(status="approved")[0], quotes.filter(status="submitted")[0]
    contract = Contract.objects.annotate(count=Count("changes")).filter(receipts__isnull=False).latest("count", "-id")
    claim = Claim.objects.filter(settlements__isnull=False, payments__isnull=False).earliest("id")
    agreement = Agreement.objects.filter(entries__isnull=False).earliest("id")
    version = BookVersion.objects.annotate(count=Count("contracts")).latest("count")
    run = Run.objects.latest("id")
    employer = Calculation.objects.filter(kind="decision").earliest("id").policyholder
    entry = Entry.objects.filter(action="rates.corrected").earliest("id")
    calculator = reverse("calculation-copy", args=[waiting.pk])
    return [
        Picture("desk", "underwriter", reverse("desk")),
        Picture("approval", "approver", waiting.get_absolute_url()),
        Picture("quote", "tariffs", calculator, height=900),
        Picture("contract", "tariffs", reverse("tariff-contract", args=[contract.pk])),
        Picture("renewals", "underwriter", reverse("tariff-renewals")),
        Picture("claim", "tariffs", reverse("tariff-claim-page", args=[claim.pk])),
        Picture("portfolio", "approver", reverse("tariff-portfolio")),
        Picture("book", "actuary", reverse("tariff-version", args=[version.pk])),
        Picture("experience", "actuary", f"{reverse('tariff-experience')}?version={version.pk}", prepare=_show),
        Picture("run", "approver", reverse("run", args=[run.pk])),
        Picture("employer", "discounts", reverse("assessment", args=[employer.pk])),
        Picture("notices", "discounts", reverse("notices"), height=520),
        Picture("agreement", "annuities", reverse("annuity-agreement", args=[agreement.pk])),
        Picture("payments", "annuities", reverse("annuity-due"), height=620),
        Picture("rates", "actuary", reverse("annuity-rates")),
        Picture("log", "auditor", reverse("journal-entry", args=[entry.pk])),
        Picture("people", "admin", reverse("people")),
        Picture("import", "discounts", reverse("import-new", args=["policyholders"]), prepare=_check_a_file),
        Picture("calculator", "underwriter", calculator, folder=README, locale="en-GB"),
        Picture("run-changed", "approver", _outdated_run, height=395),
    ], signed.sheet.file.read()


@contextmanager
def _serving() -> Iterator[str]:
    site = f"http://127.0.0.1:{(port := free_port())}"
    command = [sys.executable, "-m", "config.cli", "serve", "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            if not any(site in line for line in server.stdout or ()):
                sys.exit("The server did not start.")
            yield site
        finally:
            server.terminate()


def _take(browser: Browser, site: str, password: str, picture: Picture) -> bytes:
    address = picture.address if isinstance(picture.address, str) else picture.address()
    viewport = {"width": _WIDTH, "height": picture.height}
    with browser.new_context(base_url=site, locale=picture.locale, viewport=viewport) as window:
        page = window.new_page()
        page.set_default_timeout(120_000)
        page.goto(address)
        page.fill("[name=username]", picture.user)
        page.fill("[name=password]", password)
        with page.expect_navigation() as signing_in:
            page.press("[name=password]", "Enter")
        if not signing_in.value.ok or reverse("login") in page.url:
            sys.exit(f"{picture.user} cannot open {address}.")
        if picture.prepare:
            picture.prepare(page)
        page.wait_for_load_state("networkidle")
        page.evaluate("document.activeElement.blur()")
        bottom = page.evaluate("document.querySelector('main').getBoundingClientRect().bottom")
        return page.screenshot(clip={"x": 0, "y": 0, "width": _WIDTH, "height": min(bottom, picture.height)})


def _save(png: bytes, path: Path) -> None:
    """A palette makes the file a third of the size."""
    path.parent.mkdir(exist_ok=True)
    image = Image.open(BytesIO(png)).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(path, optimize=True)
    print(path.relative_to(ROOT), f"{path.stat().st_size // 1024} kB")


def main(names: list[str]) -> None:
    # Playwright keeps an event loop running, in which Django would refuse to query.
    os.environ |= {"DJANGO_SETTINGS_MODULE": "config.settings", "DJANGO_ALLOW_ASYNC_UNSAFE": "1"}
    django.setup()
    from calculations.operations import demo

    pictures, sheet = _chosen()
    if unknown := set(names) - {"sheet", *(picture.name for picture in pictures)}:
        sys.exit(f"No such picture: {', '.join(sorted(unknown))}")
    if not names or "sheet" in names:
        first_page = subprocess.check_output(["pdftoppm", "-png", "-r", "80", "-singlefile", "-"], input=sheet)
        _save(first_page, README / "sheet.png")
    with _serving() as site, sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)
        for picture in pictures:
            if not names or picture.name in names:
                _save(_take(browser, site, demo.password(), picture), picture.folder / f"{picture.name}.png")


if __name__ == "__main__":
    main(sys.argv[1:])
