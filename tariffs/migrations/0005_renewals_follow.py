from datetime import timedelta
from typing import Any

from django.db import migrations


def follow(apps: Any, schema_editor: Any) -> None:
    """A renewal takes its quote's latest approved correction, and is marked if its contract has evidently changed."""
    for renewal in apps.get_model("tariffs", "Renewal").objects.exclude(quote=None).select_related("quote", "contract"):
        contract, quote = renewal.contract, renewal.quote
        starts_elsewhere = quote.inputs["start"] != (contract.end + timedelta(days=1)).isoformat()
        renewal.contract_changed = renewal.before != contract.premium or (
            starts_elsewhere and not quote.corrects_id and not quote.events.filter(action="edited").exists()
        )
        while correction := quote.corrections.filter(status="approved").first():
            quote = correction
        renewal.quote = quote
        renewal.save(update_fields=["quote", "contract_changed"])


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0004_looks_and_changed_contracts")]

    operations = [migrations.RunPython(follow, migrations.RunPython.noop)]
