from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Min, OuterRef, Q, Subquery, Sum
from django.db.models.functions import Coalesce

from calculations.models.fields import HundredthsField


def complete_contracts(apps: Apps, schema_editor: object) -> None:
    """Their sums, their objects, and the mark on those imported off their book or over an approver's sum."""
    contracts, lines, limits = (
        apps.get_model("tariffs", name).objects for name in ("Contract", "ContractLine", "Limit")
    )
    own = lines.filter(contract=OuterRef("pk")).order_by().values("contract")
    total = Subquery(own.annotate(total=Sum("sum_insured")).values("total"), output_field=HundredthsField())
    contracts.update(sum_insured=Coalesce(total, 0, output_field=HundredthsField()))
    quotes = apps.get_model("calculations", "Calculation").objects.filter(pk=OuterRef("quote"))
    contracts.exclude(quote=None).update(insured_object=Subquery(quotes.values("note")))

    doubtful = Q(pk__in=lines.filter(off_book=True).values("contract"))
    for currency, least in limits.exclude(sum_insured=None).values_list("currency").annotate(Min("sum_insured")):
        doubtful |= Q(currency=currency, sum_insured__gt=least)
    contracts.filter(doubtful, quote=None).update(awaits_confirmation=True)


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0008_contracts")]

    operations = [migrations.RunPython(complete_contracts, migrations.RunPython.noop)]
