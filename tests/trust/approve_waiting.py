"""Run inside an upgraded installation by `shell`: approves all that its release left waiting."""

import json

from django.contrib.auth.models import User

from calculations.models import Calculation, Status
from calculations.services import approval, keys, standing
from calculations.services.common import Conflict

approver = User.objects.get(username="approver")
approver.tariff_limits.all().delete()
keys.rotate(User.objects.get(username="admin"))  # A frozen folder has no private key.
report = {"without_subject": [str(sheet) for sheet in standing.unclaimed()], "approved": [], "refused": []}
for waiting in Calculation.objects.filter(status=Status.SUBMITTED).order_by("id"):
    assert waiting.parties is not None
    try:
        report["approved"].append(approval.approve(approver, waiting, waiting.revision).kind)
    except Conflict as conflict:
        report["refused"].append(f"{waiting.kind}: {conflict}")
print(json.dumps(report))
