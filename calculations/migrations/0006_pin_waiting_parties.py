from typing import Any

from django.db import migrations


def pin_parties(apps: Any, schema_editor: Any) -> None:
    """What awaits approval is held, from now on, to its parties' details of today."""
    calculations = apps.get_model("calculations", "Calculation").objects
    for waiting in calculations.filter(status="submitted").select_related("policyholder", "beneficiary"):
        parties = {
            role: {name: getattr(party, name) for name in ("name", "inn", "reg_number", "address")}
            for role in ("policyholder", "beneficiary")
            if (party := getattr(waiting, role))
        }
        calculations.filter(pk=waiting.pk).update(parties=parties)


class Migration(migrations.Migration):
    dependencies = [("calculations", "0005_parties_and_subjects")]

    operations = [migrations.RunPython(pin_parties, migrations.RunPython.noop)]
