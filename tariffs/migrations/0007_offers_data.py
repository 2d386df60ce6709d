from typing import Any

from django.db import migrations

from tariffs.rules.books.earlier import shipped_purpose


def mark_factors(apps: Any, schema_editor: Any) -> None:
    """A mark alters no price, so approved versions get theirs too."""
    factors = apps.get_model("tariffs", "Factor").objects
    for code, key_name in set(factors.values_list("code", "key_name_ru")):
        factors.filter(code=code, key_name_ru=key_name).update(purpose=shipped_purpose(code, key_name))


def drop_single_renewals(apps: Any, schema_editor: Any) -> None:
    """Earlier releases have no renewal without a run. Its quote stays."""
    apps.get_model("tariffs", "Renewal").objects.filter(job=None).delete()


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0006_offers")]

    operations = [migrations.RunPython(mark_factors, drop_single_renewals)]
