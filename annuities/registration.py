from datetime import timedelta
from functools import partial

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from annuities import demo, reference
from annuities.forms import AnnuityForm
from annuities.models import Rate, RateSeries
from annuities.rules.explanation import calculate_payout
from annuities.rules.schedule import Basis
from annuities.selectors import stored_series
from calculations import registry, roles
from calculations.rules.text import Text

# Deposit rates are published late, and are needed three months later too.
GRACE = {Basis.REFINANCING: timedelta(days=31), Basis.DEPOSIT: timedelta(days=123)}


def stale_series_notices(user: User) -> list[registry.Notice]:
    return [
        registry.Notice(
            Text(
                "“{series}” is known only through {day}. Until it is brought up to date, later payments are forecasts.",
                series=series.name,
                day=series.known_through,
            ),
            reverse("admin:annuities_rateseries_change", args=[series.pk]),
            Text("Update the rates"),
            "annuities.change_rateseries",
        )
        for series in RateSeries.objects.all()
        if series.known_through + GRACE[Basis(series.basis)] < timezone.localdate()
    ]


registry.add_kind(
    registry.Kind(
        code="annuity",
        name=_("Annuity"),
        description=_("A lump sum, an indexed schedule or its remainder, under a life policy"),
        prefix="A",
        calculate=partial(calculate_payout, find_series=stored_series),
        form=AnnuityForm,
        has_beneficiary=True,
    )
)
roles.grant_models(roles.DATA_KEEPERS, RateSeries, Rate)
registry.reference_loaders.append(reference.load)
registry.demo_loaders.append(demo.load)
registry.notice_sources.append(stale_series_notices)
