"""Reads from the audit log what earlier releases kept nowhere else."""

import csv
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.db import migrations

_DETAILS = ("name", "inn", "reg_number", "address")


def name_payees(apps: Any, schema_editor: Any) -> None:
    """A party's first logged change after an entry tells what the party was called before it."""
    entries = apps.get_model("annuities", "Entry").objects
    changes = apps.get_model("calculations", "Entry").objects.filter(
        subject_type="policyholders.policyholder", action="record.changed"
    )
    parties = apps.get_model("policyholders", "Policyholder").objects.filter(pk__in=entries.values("payee"))

    def name(rows: Any, details: Any) -> None:
        rows.update(**{f"payee_{field}": details.get(field) or "" for field in _DETAILS})

    for party in parties.values("pk", *_DETAILS).iterator():
        own = entries.filter(payee=party["pk"])
        name(own, party)
        for change in changes.filter(subject_id=str(party["pk"])).order_by("-at", "-id"):
            name(own.filter(at__lte=change.at), party | change.before)
    for reversal in entries.exclude(reverses=None).select_related("reverses").iterator():
        details = {field: getattr(reversal.reverses, f"payee_{field}") for field in _DETAILS}
        name(entries.filter(pk=reversal.pk), details)


def _shipped() -> dict[str, Decimal]:
    with (Path(__file__).parents[1] / "data" / "refinancing_rates.csv").open(encoding="utf-8") as file:
        return {row["from"]: Decimal(row["percent"]) for row in csv.DictReader(file)}


def _written(entry: Any, series: int) -> dict[str, str | None]:
    """By day, the rates of this series that an entry of the log set or removed."""
    before, after = entry.before or {}, entry.after or {}
    if entry.subject_type == "annuities.rateseries":
        return after.get("rates", {}) if entry.subject_id == str(series) else {}
    removed = {before["starts_on"]: None} if before.get("series") == series else {}
    return removed | ({after["starts_on"]: after["percent"]} if after.get("series") == series else {})


def _author(entry: Any) -> int | None:
    """A fetch is the only update with a comment, and its figures are the Bank's."""
    return None if entry.action == "rates.updated" and entry.comment else entry.actor_id


def _vouched(log: list[Any], series: int) -> list[tuple[int, date, date]]:
    spans: list[tuple[int, date, date]] = []
    for entry in log:
        if (entry.subject_type, entry.subject_id) == ("annuities.rateseries", str(series)) and entry.after:
            was, now = (entry.before or {}).get("known_through"), date.fromisoformat(entry.after["known_through"])
            spans = [(author, first, min(last, now)) for author, first, last in spans if first <= now]
            first = date.fromisoformat(was) + timedelta(days=1) if was else date.min
            if first <= now and (author := _author(entry)):
                spans.append((author, first, now))
    return spans


def name_authors(apps: Any, schema_editor: Any) -> None:
    """The log does not list an import's rows: a rate that nothing else explains counts as every importer's."""
    contributions, whole_log = (
        apps.get_model(*name).objects for name in (("annuities", "Contribution"), ("calculations", "Entry"))
    )
    log = list(whole_log.filter(subject_type__in=["annuities.rateseries", "annuities.rate"]).order_by("id"))
    log = [entry for entry in log if entry.subject_type == "annuities.rate" or "known_through" in (entry.after or {})]
    uploads = apps.get_model("calculations", "Upload").objects.filter(kind="rates").values_list("pk", flat=True)
    loads = whole_log.filter(action="import.loaded", subject_id__in=list(map(str, uploads))).exclude(actor=None)
    imports = [entry for entry in loads if entry.after["added"] or entry.after["changed"]]
    for series in apps.get_model("annuities", "RateSeries").objects.all():
        # By day: the rate, its author, and the log's entry that tells so.
        told: dict[str, tuple[Decimal | None, int | None, int]] = {}
        if series.code == "refinancing":
            told = {day: (percent, None, 0) for day, percent in _shipped().items()}
        for entry in log:
            for day, percent in _written(entry, series.pk).items():
                told[day] = (None if percent is None else Decimal(percent), _author(entry), entry.pk)
        stored = {rate.starts_on.isoformat(): rate.percent for rate in series.rates.all()}
        for day in stored.keys() | told.keys():
            explained, author, since = told.get(day, (None, None, 0))
            authors = (
                {author} if explained == stored.get(day) else {each.actor_id for each in imports if each.pk > since}
            )
            for author in filter(None, authors):
                contributions.create(series=series, author_id=author, day=day)
        for author, first, last in _vouched(log, series.pk):
            contributions.create(series=series, author_id=author, day=first, through=last)


def forget_authors(apps: Any, schema_editor: Any) -> None:
    apps.get_model("annuities", "Contribution").objects.all().delete()


def recount_write_offs(apps: Any, schema_editor: Any) -> None:
    """A digest that matches no history makes the next job work the difference out afresh."""
    written_off = apps.get_model("annuities", "Entry").objects.filter(kind="write_off").values("agreement")
    apps.get_model("annuities", "Progress").objects.filter(agreement__in=written_off).update(rates_digest="outdated")


class Migration(migrations.Migration):
    dependencies = [("annuities", "0004_payees_and_authors"), ("calculations", "0004_log_earlier_events")]

    operations = [
        migrations.RunPython(name_payees, migrations.RunPython.noop),
        migrations.RunPython(name_authors, forget_authors),
        migrations.RunPython(recount_write_offs, migrations.RunPython.noop),
    ]
