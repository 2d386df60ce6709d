"""Run inside an upgraded installation by `shell`: ends its jobs, and submits its drafts."""

import json

from calculations.jobs.running import work_through
from calculations.models import EDITABLE, Calculation, Job, JobStatus, lines
from calculations.services import drafts

jobs = {job.kind: work_through(job).status for job in Job.objects.filter(status=JobStatus.RUNNING)}
waiting = Calculation.objects.filter(status__in=EDITABLE).order_by("id")
sent = [drafts.submit(draft.author, draft, draft.revision) for draft in waiting]
closed = [line for draft in sent for line in lines.closed_to(draft.author)]
print(json.dumps({"jobs": jobs, "submitted": [draft.kind for draft in sent], "closed lines": closed}))
