from typing import Any

from django.db import migrations


def drop_risks_without_statistics(apps: Any, schema_editor: Any) -> None:
    """Earlier releases cannot hold a risk that has only a trend."""
    apps.get_model("tariffs", "Risk").objects.filter(contracts=None).delete()


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0013_studies")]

    operations = [migrations.RunPython(migrations.RunPython.noop, drop_risks_without_statistics)]
