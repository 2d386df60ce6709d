from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from calculations.jobs import presence
from calculations.models import Job, roles
from calculations.web import upkeep
from calculations.web.pages import needs


@needs(roles.MANAGE_USERS)
def overview(request: HttpRequest) -> HttpResponse:
    context = {
        "title": _("The server"),
        "settings_file": settings.TARIFNIK_SETTINGS,
        "has_address": upkeep.has_public_address(),
        "address_advice": upkeep.address_advice(),
        "is_attended": presence.is_attended(),
        "last_backup": upkeep.last_backup(),
        "backup_job": Job.objects.filter(kind="backup").order_by("id").last(),
        "backups": {
            "folder": settings.TARIFNIK_BACKUP_FOLDER,
            "hours": settings.TARIFNIK_BACKUP_HOURS,
            "keep": settings.TARIFNIK_BACKUP_KEEP,
            "is_encrypted": bool(settings.TARIFNIK_BACKUP_PASSPHRASE),
        },
        "mail_host": settings.EMAIL_HOST,
    }
    return render(request, "calculations/upkeep.html", context)


@login_not_required
def about_demo(request: HttpRequest) -> HttpResponse:
    return render(request, "calculations/demo.html", {"text": upkeep.ABOUT_DEMO, "commands": upkeep.REAL_START})
