from calculations.jobs.work import Work
from calculations.models import Job


def latest(work: type[Work]) -> Job | None:
    return Job.objects.filter(kind=work.code).order_by("-id").first()
