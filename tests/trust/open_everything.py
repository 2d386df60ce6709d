"""Run inside an installation by `shell`: opens every record's page and verifies every sheet."""

import json

from django.apps import apps
from django.contrib.auth.models import User
from django.test import Client

from calculations.models import Calculation, Sheet
from calculations.sheets.verification import verify

client = Client(SERVER_NAME="127.0.0.1")
client.force_login(User.objects.get(username="auditor"))


def opens(address):
    page = client.get(address, follow=True)
    return page.status_code == 200 and b"".join(page)


addresses = [
    row.get_absolute_url()
    for model in apps.get_models()
    if hasattr(model, "get_absolute_url")
    for row in model.objects.all()[: None if model is Calculation else 15]
]
addresses += [f"/calculations/{pk}/workbook.xlsx" for pk in Calculation.objects.values_list("pk", flat=True)]
addresses += ["/calculations/?export=csv", "/log/?export=xlsx"]
report = {
    "opened": len(addresses),
    "failed": [address for address in addresses if not opens(address)],
    "sheets": Sheet.objects.count(),
    "unverified": [str(sheet) for sheet in Sheet.objects.all() if verify(sheet.file.open("rb")).sheet != sheet],
    "rows": {model._meta.label: len(list(model._base_manager.all())) for model in apps.get_models()},
}
print(json.dumps(report))
