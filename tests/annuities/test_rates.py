import json
import re
import time
from datetime import date
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
import xlsxwriter
from django.core.management import CommandError, call_command
from django.urls import reverse

from annuities.imports import bank
from annuities.jobs.fetching import fetch_daily
from annuities.models import RateSeries
from annuities.services import rates
from calculations.jobs import running
from calculations.models import Entry, Job
from calculations.services.common import Conflict
from tests.annuities.book import pay, unsettled
from tests.support import load_table

pytestmark = [pytest.mark.django_db, pytest.mark.both_databases]
SHIPPED_THROUGH, TODAY = date(2025, 8, 31), date(2026, 3, 1)
# Made up, as are all rates here after the shipped series' end.
NEW = {date(2025, 10, 1): Decimal("10.1"), date(2026, 1, 15): Decimal("9.35")}


@pytest.fixture(autouse=True)
def _today(set_today):
    set_today(TODAY)


def stored():
    series = RateSeries.objects.get(code="refinancing")
    return dict(series.rates.values_list("starts_on", "percent")), series.known_through


def as_bank_json(history):
    entries = (f'{{"Date": "{day}T00:00:00", "Value": {percent}}}' for day, percent in sorted(history.items()))
    return f"[{', '.join(entries)}]".encode()


def as_workbook(path):
    with xlsxwriter.Workbook(path) as workbook:
        sheet, formats = workbook.add_worksheet(), [workbook.add_format({"num_format": f}) for f in (14, "0.00%")]
        sheet.write_row(0, 0, ["Дата", "Ставка рефинансирования"])
        for row, (day, percent) in enumerate(NEW.items(), start=1):
            sheet.write_datetime(row, 0, day, formats[0])
            sheet.write_number(row, 1, percent / 100, formats[1])


@pytest.mark.parametrize(
    "write",
    [
        lambda path: path.write_text("from,percent\n2025-10-01,10.1\n2026-01-15,9.35\n"),
        lambda path: path.write_text("Ставка, %;Действует с\n10,1%;01.10.2025\n9,35;15.01.2026\n", "cp1251"),
        lambda path: path.write_bytes(as_bank_json(NEW)),
        lambda path: path.write_text(as_bank_json(NEW).decode(), "utf-16"),
        as_workbook,
    ],
)
def test_each_format_imports_the_same_rates_once_and_leaves_the_known_date(tmp_path, write):
    before, _through = stored()
    write(path := tmp_path / "rates")
    assert load_table("rates", path)["added"] == 2
    assert stored() == (before | NEW, SHIPPED_THROUGH)
    assert load_table("rates", path)["unchanged"] == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("from,percent\n2025-10-01,10\n01.10.2025,11\n", "same key"),
        ("from,percent\n2025-10-01,10\n2025-11-01,0.095\n", "looks like a fraction"),
        ("from,percent\n2025-10-01,-1\n", "not allowed"),
        ("from,percent,series\n2025-10-01,10,deposits\n", "not one of: refinancing"),
        ("[]", "no list of rates"),
        ('[{"Date": "2025-10-01T00:00:00", "Value": null}]', "entry 1 lacks"),
        ('[{"Date": "2025-10-01T00:00:00", "Value": 1', "not valid JSON"),
    ],
)
def test_a_bad_file_names_its_fault_and_changes_nothing(tmp_path, content, cause):
    before = stored()
    (path := tmp_path / "rates").write_text(content)
    assert cause in json.dumps(load_table("rates", path))
    assert stored() == before


def test_an_imported_correction_lists_the_difference(annuity, underwriter, tmp_path, committing):
    pay(underwriter, annuity, 1)
    (path := tmp_path / "rates.csv").write_text("series,from,percent\nflat,2019-01-01,30\n")
    with committing():
        assert load_table("rates", path)["changed"] == 1
    assert unsettled(annuity) == 50


@pytest.mark.parametrize("language", ["ru", "en"])
def test_an_exported_series_imports_unchanged(client, auditor, tmp_path, language):
    client.force_login(auditor)
    url = RateSeries.objects.get().get_absolute_url()
    response = client.get(url, {"export": "csv"}, headers={"accept-language": language})
    (path := tmp_path / "rates.csv").write_bytes(response.getvalue())
    report = load_table("rates", path)
    assert (report["unchanged"], len(report["positions"])) == (30, 3)


def test_the_desk_leads_a_clerk_to_one_form_that_brings_the_rates_up_to_date(client, underwriter):
    client.force_login(underwriter)
    before, url = stored()[0], RateSeries.objects.get().get_absolute_url()
    assert re.search(f'href="{url}"[^>]*>Update the rates</a>', client.get("/").text)
    client.post(url, {"rates": "01.10.2025\t10,1 %\r\n\r\n2026-01-15 9.35", "known_through": "01.03.2026"})
    assert stored() == (before | NEW, TODAY)
    assert "Update the rates" not in client.get("/").text
    assert Entry.objects.get(action="rates.updated").actor == underwriter


@pytest.mark.parametrize(
    ("typed", "through", "cause"),
    [
        ("01.10.2025", "01.03.2026", "is not a date and a rate"),
        ("01.10.2025 10 11", "01.03.2026", "is not a date and a rate"),
        ("01.10.2025 10\n01.10.2025 10", "01.03.2026", "two rates"),
        ("01.10.2025 0,095", "01.03.2026", "looks like a fraction"),
        ("31.08.2025 10", "01.03.2026", "would change the known history"),
        ("01.10.2025 10", "02.03.2026", "has not come"),
    ],
)
def test_a_bad_update_keeps_what_was_typed(client, underwriter, typed, through, cause):
    client.force_login(underwriter)
    before = stored()
    page = client.post(RateSeries.objects.get().get_absolute_url(), {"rates": typed, "known_through": through}).text
    assert cause in page
    assert f"{typed}</textarea>" in page
    assert stored() == before


def test_the_first_rate_cannot_be_removed(underwriter):
    with pytest.raises(Conflict, match="lose its start"):
        rates.correct(underwriter, RateSeries.objects.get(), date(2015, 1, 9), None, "why")


def test_the_command_moves_the_known_date():
    call_command("update_rates", "--known-through", "2026-02-28")
    assert stored()[1] == date(2026, 2, 28)
    with pytest.raises(CommandError, match="no series"):
        call_command("update_rates", "--known-through", "2026-02-28", "--series", "other")


@pytest.fixture
def replies(settings, monkeypatch):
    """A stand-in for the Bank on this machine. It gives these (status, body) in turn; a status of None hangs."""
    queue = []

    class StandIn(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body = queue.pop(0)
            if status is None:
                time.sleep(0.6)
                return
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body)

    monkeypatch.setattr(bank, "PAUSE_SECONDS", (0, 0))
    monkeypatch.setattr(bank, "TIMEOUT_SECONDS", 0.4)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), StandIn) as server:
        settings.TARIFNIK_RATES_URL = f"http://127.0.0.1:{server.server_port}/refinancingrate"
        Thread(target=server.serve_forever, args=[0.01]).start()
        yield queue
        server.shutdown()


def test_fetching_is_off_without_an_address(settings):
    settings.TARIFNIK_RATES_URL = ""
    fetch_daily()
    assert not Job.objects.exists()
    with pytest.raises(CommandError, match="Fetching is off"):
        call_command("update_rates", "--fetch")


def test_a_fetch_outlasts_a_time_out_and_a_server_error(replies, client, underwriter):
    history = stored()[0] | NEW
    replies += [(None, b""), (503, b""), (200, as_bank_json(history))]
    client.force_login(underwriter)
    assert "New: 2, replaced: 0." in client.post(reverse("annuity-rates-fetch"), follow=True).text
    assert stored() == (history, TODAY)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([(200, b"")], "not valid JSON"),
        ([(200, b"[]")], "no list of rates"),
        ([(200, b"<html>Maintenance</html>")], "not valid JSON"),
        ([(200, b'[{"Date": "2025-10-01T00:00:00", "Value": NaN}]')], "not a number"),
        ([(200, b'[{"Date": "soon", "Value": 1}]')], "not a date"),
        ([(200, as_bank_json(NEW))], "lacks our rate of 09.01.2015"),
        ([(200, b" " * 2_000_001)], "too large"),
        ([(404, b"")], "HTTP 404"),
        ([(500, b"")] * 3, "HTTP 500"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_empty_malformed_or_partial_reply_changes_nothing(replies, given, cause):
    before = stored()
    replies += given
    with pytest.raises(CommandError, match=cause):
        call_command("update_rates", "--fetch")
    assert (stored(), replies) == (before, [])


def test_the_schedule_fetches_once_a_day(replies):
    history = stored()[0] | NEW
    replies.append((200, as_bank_json(history)))
    fetch_daily()
    running.work_through(Job.objects.get())
    fetch_daily()
    assert (Job.objects.get().result, stored()) == ({"added": 2, "changed": 0}, (history, TODAY))


def test_a_fetch_does_not_take_a_rate_far_from_its_neighbour_unseen(replies):
    before = stored()
    replies.append((200, as_bank_json(before[0] | {date(2025, 10, 1): Decimal("97.5")})))
    with pytest.raises(CommandError, match="far from its neighbour"):
        call_command("update_rates", "--fetch")
    assert stored() == before
