import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import calculations.models.fields
import calculations.rules.currencies
import tariffs.models.claims


class Migration(migrations.Migration):
    dependencies = [
        ("calculations", "0008_remembered_columns"),
        ("tariffs", "0010_contracts_final"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ClaimReserve",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("set_on", models.DateField(verbose_name="date of the estimate")),
                ("amount", calculations.models.fields.HundredthsField(verbose_name="reserve")),
                ("expected", calculations.models.fields.HundredthsField()),
                ("comment", models.CharField(blank=True, max_length=500, verbose_name="Comment")),
            ],
            options={
                "verbose_name": "reserve of a claim",
                "verbose_name_plural": "reserves of claims",
                "ordering": ["set_on", "id"],
            },
        ),
        migrations.CreateModel(
            name="PayoutLimit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "currency",
                    models.CharField(
                        choices=calculations.rules.currencies.currency_choices,
                        default="RUB",
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                (
                    "amount",
                    calculations.models.fields.HundredthsField(
                        help_text="For one claim, all its acts together.", verbose_name="largest indemnity"
                    ),
                ),
            ],
            options={
                "verbose_name": "payout limit",
                "verbose_name_plural": "payout limits",
            },
        ),
        migrations.CreateModel(
            name="Settlement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", calculations.models.fields.HundredthsField()),
                ("total", calculations.models.fields.HundredthsField()),
                ("is_final", models.BooleanField()),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="ClaimEntry",
            fields=[],
            options={
                "verbose_name": "entry on a claim",
                "verbose_name_plural": "entries on claims",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("tariffs.claimpayment",),
        ),
        migrations.RemoveConstraint(
            model_name="claimpayment",
            name="one_claim_payment_per_number",
        ),
        migrations.AddField(
            model_name="claim",
            name="claimed",
            field=calculations.models.fields.HundredthsField(blank=True, null=True, verbose_name="amount claimed"),
        ),
        migrations.AddField(
            model_name="claim",
            name="closed_on",
            field=models.DateField(editable=False, null=True, verbose_name="date of closing"),
        ),
        migrations.AddField(
            model_name="claim",
            name="decline_reason",
            field=models.CharField(blank=True, max_length=2000, verbose_name="reason for declining"),
        ),
        migrations.AddField(
            model_name="claim",
            name="is_deleted",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="claim",
            name="is_imported",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="claim",
            name="notified_on",
            field=models.DateField(blank=True, null=True, verbose_name="date of the notice"),
        ),
        migrations.AddField(
            model_name="claim",
            name="unit",
            field=models.CharField(
                blank=True,
                help_text="On a group contract: the card, person or object. Each has a limit of its own.",
                max_length=100,
                verbose_name="unit that suffered the loss",
            ),
        ),
        migrations.AddField(
            model_name="claimpayment",
            name="author",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="claimpayment",
            name="is_imported",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="claimpayment",
            name="kind",
            field=models.CharField(
                choices=[("payout", "Claim payout"), ("recovery", "Recovery")],
                default="payout",
                max_length=10,
                verbose_name="kind",
            ),
        ),
        migrations.AddField(
            model_name="claimpayment",
            name="party",
            field=models.CharField(blank=True, max_length=500, verbose_name="payee or payer"),
        ),
        migrations.AddField(
            model_name="claimpayment",
            name="reason",
            field=models.CharField(blank=True, max_length=500, verbose_name="Reason"),
        ),
        migrations.AddField(
            model_name="claimpayment",
            name="recorded_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="claimpayment",
            name="reverses",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reversal",
                to="tariffs.claimpayment",
            ),
        ),
        migrations.AlterField(
            model_name="claim",
            name="line",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=tariffs.models.claims.protect_unless_deleted,
                related_name="claims",
                to="tariffs.contractline",
                verbose_name="risk",
            ),
        ),
        migrations.AlterField(
            model_name="claim",
            name="number",
            field=models.CharField(db_index=True, max_length=50, verbose_name="number of the claim"),
        ),
        migrations.AlterField(
            model_name="claim",
            name="status",
            field=models.CharField(
                choices=[
                    ("notified", "Loss notified"),
                    ("open", "Being settled"),
                    ("settled", "Claim settled"),
                    ("declined", "Payout declined"),
                    ("reopened", "Claim reopened"),
                ],
                default="open",
                max_length=10,
                verbose_name="status",
            ),
        ),
        migrations.AddConstraint(
            model_name="claim",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_deleted", False)), fields=("number",), name="one_claim_per_number"
            ),
        ),
        migrations.AddField(
            model_name="claimreserve",
            name="author",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="claimreserve",
            name="claim",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reserves",
                to="tariffs.claim",
                verbose_name="claim",
            ),
        ),
        migrations.AddField(
            model_name="payoutlimit",
            name="approver",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="payout_limits",
                to=settings.AUTH_USER_MODEL,
                verbose_name="Approver",
            ),
        ),
        migrations.AddField(
            model_name="settlement",
            name="calculation",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="claim_settlement",
                to="calculations.calculation",
            ),
        ),
        migrations.AddField(
            model_name="settlement",
            name="claim",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="settlements", to="tariffs.claim"
            ),
        ),
        migrations.AddField(
            model_name="claimpayment",
            name="settlement",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="tariffs.settlement",
                verbose_name="Settlement act",
            ),
        ),
        migrations.AddConstraint(
            model_name="payoutlimit",
            constraint=models.UniqueConstraint(fields=("approver", "currency"), name="one_payout_limit_per_currency"),
        ),
    ]
