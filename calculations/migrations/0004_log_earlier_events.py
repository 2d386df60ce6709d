from typing import Any

from django.db import migrations


def copy_events(apps: Any, schema_editor: Any) -> None:
    """Brings the history of calculations made before the audit log into it."""
    entries = apps.get_model("calculations", "Entry").objects
    if entries.filter(subject_type="calculations.calculation").exists():
        return
    for event in apps.get_model("calculations", "Event").objects.select_related("actor", "calculation").order_by("id"):
        actor, subject = event.actor, event.calculation.number or f"#{event.calculation_id}"
        entry = entries.create(
            at=event.at,
            actor=actor,
            actor_name=f"{actor.first_name} {actor.last_name} ({actor.username})".strip(),
            action=f"calculation.{event.action}",
            subject_type="calculations.calculation",
            subject_id=str(event.calculation_id),
            subject=subject,
            comment=event.comment,
        )
        entries.filter(pk=entry.pk).update(search_text=f"{subject} {event.comment}".casefold().replace("ё", "е"))


class Migration(migrations.Migration):
    dependencies = [("calculations", "0003_certificates")]
    operations = [migrations.RunPython(copy_events, migrations.RunPython.noop)]
