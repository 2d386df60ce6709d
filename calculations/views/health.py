from collections.abc import Callable

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from calculations.jobs.running import worker_is_alive
from calculations.models import Heartbeat
from config.celery import app


def _database_answers() -> bool:
    Heartbeat.objects.exists()
    return True


def _broker_answers() -> bool:
    with app.connection_for_write() as broker:
        broker.ensure_connection(max_retries=0, timeout=2)
    return True


def _passes(check: Callable[[], bool]) -> bool:
    try:
        return check()
    except Exception:
        return False


@never_cache
@login_not_required
def health(request: HttpRequest) -> JsonResponse:
    checks = {"database": _database_answers, "broker": _broker_answers, "worker": worker_is_alive}
    states = {name: _passes(check) for name, check in checks.items()}
    return JsonResponse(states, status=200 if all(states.values()) else 503)
