from typing import Any

from django.db import migrations
from django.db.models import BigIntegerField
from django.db.models.functions import Cast


def mark_imported(apps: Any, schema_editor: Any) -> None:
    """What a person typed has its own entry in the log. The rest came in bulk."""
    added = apps.get_model("calculations", "Entry").objects.filter(action="record.added")
    for name in ("claim", "claimpayment"):
        typed = added.filter(subject_type=f"tariffs.{name}").values(row=Cast("subject_id", BigIntegerField()))
        apps.get_model("tariffs", name).objects.exclude(pk__in=typed).update(is_imported=True)


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0011_claims")]

    operations = [migrations.RunPython(mark_imported, migrations.RunPython.noop)]
