"""A run's totals count its rulings, and an application lets go of a sheet that is not its answer."""

from functools import partial
from typing import Any

from django.db import migrations


def count_rulings(apps: Any, schema_editor: object, sign: int = 1) -> None:
    for run in apps.get_model("discounts", "Run").objects.filter(rulings__isnull=False).distinct():
        for ruling in run.rulings.all():
            okved, contributions = run.results.values_list("okved", "last_contributions").get(
                employer=ruling.employer_id
            )
            cells = run.totals[okved]
            cell = cells.setdefault("surcharge" if ruling.percent else "none", {"count": 0, "effect": 0})
            cells["review"]["count"] -= sign
            cell["count"] += sign
            cell["effect"] += sign * (((contributions or 0) * ruling.percent + 50) // 100)
        run.save(update_fields=["totals"])


def release_applications(apps: Any, schema_editor: object) -> None:
    answered = apps.get_model("discounts", "Application").objects.filter(answer__status="approved", cancellation="")
    for application in answered.select_related("answer").iterator():
        inputs = application.answer.inputs
        about = (inputs["facts"]["employer_id"], int(inputs["rules"]["as_of"][:4]) + 1)
        if "application" not in inputs or about != (application.employer_id, application.year):
            application.answer = None
            application.save(update_fields=["answer"])


class Migration(migrations.Migration):
    dependencies = [("discounts", "0003_run_review_and_succession")]

    operations = [
        migrations.RunPython(count_rulings, partial(count_rulings, sign=-1)),
        migrations.RunPython(release_applications, migrations.RunPython.noop),
    ]
