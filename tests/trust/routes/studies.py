from calculations.models import Job
from tariffs.models import BookVersion
from tests.trust.routes import ALL, KEEPERS, PREPARERS, first

PAGES = {
    ALL: "tariff-experience tariff-experience-file tariff-impact tariff-factor-study tariff-client-record",
    PREPARERS: "tariff-study-table",
    KEEPERS: "tariff-experience-draft tariff-factor-study-draft",
    "approver actuary admin": "tariff-impact-new",
}
API = {}
BODIES = {}


def arguments():
    draft = first(BookVersion.objects.filter(approved_at=None))
    return {
        "tariff-experience": draft,
        "tariff-impact-new": draft,
        "tariff-factor-study": draft,
        "tariff-study-table": ["trend"],
        "tariff-impact": first(Job.objects.filter(kind__contains="impact")),
    }
