from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.imports.uploads import ImportWork
from calculations.models import Calculation, Entry, Event, Organisation, Seal, Sheet, Standing, Withdrawal, roles
from calculations.models.roles import MANAGE_KEYS, READ_LOG, Role
from calculations.models.upload import Upload, UploadStatus
from calculations.operations import history, scheduled_backups
from calculations.plugins.parts import Link, Menu
from calculations.plugins.plugin import Frozen, Grant, Plugin
from calculations.web import upkeep
from calculations.web.desk import own_work
from calculations.web.desk.figures import figures
from calculations.web.notices import deputy_notices, key_notices, leaver_notices, letterhead_notices, money_notices

_STILL_IN_FORCE = """
    NOT EXISTS (SELECT 1 FROM calculations_withdrawal WHERE calculation_id = OLD.calculation_id)
    AND NOT EXISTS (
        SELECT 1 FROM calculations_calculation WHERE corrects_id = OLD.calculation_id AND status = 'approved'
    )
"""


def _import_outcomes(jobs: list[int]) -> dict[int, tuple[str, str]]:
    uploads = Upload.objects.filter(job__in=jobs).values_list("job", "status")
    return {job: (status, str(UploadStatus(status).label)) for job, status in uploads}


PLUGIN = Plugin(
    label="calculations",
    works=[ImportWork, scheduled_backups.BackupWork],
    job_outcomes={ImportWork.code: _import_outcomes},
    grants=[
        Grant(Role, [roles.VIEW]),
        Grant(roles.PREPARERS, [roles.PREPARE]),
        Grant([*roles.PREPARERS, Role.ADMINISTRATOR], [ImportWork.permission]),
        Grant([Role.APPROVER], [roles.APPROVE]),
        Grant([*roles.DATA_KEEPERS, Role.AUDITOR], [roles.OPEN_ADMIN]),
        Grant([Role.AUDITOR, Role.ADMINISTRATOR], [READ_LOG]),
        Grant(
            [Role.ADMINISTRATOR], ["auth.view_user", "auth.add_user", "auth.change_user", MANAGE_KEYS], [Organisation]
        ),
    ],
    frozen=[
        Frozen(Calculation, "OLD.status = 'approved'"),
        Frozen(Standing, _STILL_IN_FORCE),
        *map(Frozen, (Sheet, Withdrawal, Event, Entry, Seal)),
    ],
    log_readers=history.READERS,
    notices=[letterhead_notices, key_notices, money_notices, upkeep.notices, leaver_notices, deputy_notices],
    desk_groups=[own_work.piles],
    figures=[figures],
    schedules=[scheduled_backups.start_if_due],
    menu=Menu(
        _("Service"),
        [
            Link(_("Imports"), reverse_lazy("imports")),
            Link(_("Background jobs"), reverse_lazy("jobs")),
            Link(_("Check a sheet"), reverse_lazy("verify-file")),
            Link(_("Audit log"), reverse_lazy("journal"), READ_LOG),
            Link(_("People"), reverse_lazy("people"), roles.MANAGE_USERS),
            Link(_("The server"), reverse_lazy("upkeep"), roles.MANAGE_USERS),
            Link(_("Signing keys"), reverse_lazy("signing"), MANAGE_KEYS),
            Link(_("Reference data"), reverse_lazy("admin:index"), roles.OPEN_ADMIN),
        ],
    ),
)
