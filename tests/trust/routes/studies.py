from calculations.models import Job
from tariffs.models import BookVersion
from tests.trust.routes import ALL, KEEPERS, first

PAGES = {
    ALL: "tariff-experience tariff-experience-file tariff-impact",
    KEEPERS: "tariff-experience-draft",
    "approver actuary admin": "tariff-impact-new",
}
API = {}
BODIES = {}


def arguments():
    draft = first(BookVersion.objects.filter(approved_at=None))
    return {
        "tariff-experience": draft,
        "tariff-impact-new": draft,
        "tariff-impact": first(Job.objects.filter(kind__contains="impact")),
    }
