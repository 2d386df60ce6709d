import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import calculations.models.fields
import tariffs.models.attachments


class Migration(migrations.Migration):
    dependencies = [
        ("calculations", "0008_remembered_columns"),
        ("policyholders", "0003_trigram_search"),
        ("tariffs", "0007_offers_data"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Annulment",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("number", models.CharField(db_index=True, max_length=50, verbose_name="number of the contract")),
                ("insured_object", models.CharField(blank=True, max_length=300)),
                ("record", models.JSONField()),
                ("reason", models.TextField()),
                ("annulled_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("search_text", calculations.models.fields.SearchField(default="", editable=False)),
            ],
            options={
                "verbose_name": "annulled contract",
                "verbose_name_plural": "annulled contracts",
            },
        ),
        migrations.CreateModel(
            name="Attachment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("file", models.FileField(upload_to=tariffs.models.attachments.stored_name, verbose_name="File")),
                ("size", models.PositiveIntegerField()),
                ("sha256", models.CharField(max_length=64)),
                ("added_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "verbose_name": "attached file",
                "verbose_name_plural": "attached files",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("endorsement", "Endorsement"), ("termination", "Early termination")], max_length=12
                    ),
                ),
                ("effective", models.DateField()),
                ("record", models.JSONField(null=True)),
                ("charge", calculations.models.fields.HundredthsField()),
                ("approved_at", models.DateTimeField()),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="FirstCover",
            fields=[
                (
                    "contract",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="first_cover",
                        serialize=False,
                        to="tariffs.contract",
                    ),
                ),
                ("record", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="FormerImport",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("insured_object", models.CharField(blank=True, max_length=300)),
                ("record", models.JSONField()),
                ("replaced_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Plan",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rows", models.JSONField()),
                ("agreed_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "verbose_name": "instalment plan",
                "verbose_name_plural": "instalment plans",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Receipt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("receipt", "Premium received"), ("refund", "Premium refunded")],
                        default="receipt",
                        max_length=7,
                        verbose_name="kind",
                    ),
                ),
                ("number", models.CharField(max_length=50, verbose_name="Number of the payment document")),
                ("paid_on", models.DateField(verbose_name="Date of the payment")),
                ("amount", calculations.models.fields.HundredthsField(verbose_name="Amount")),
                ("reason", models.TextField(blank=True, verbose_name="Reason")),
                ("is_imported", models.BooleanField(default=False)),
                ("entered_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "verbose_name": "payment of premium",
                "verbose_name_plural": "payments of premium",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Schedule",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Slice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("sum_insured", calculations.models.fields.HundredthsField()),
                ("count", models.PositiveBigIntegerField()),
                ("factors", models.JSONField()),
                ("terms", models.JSONField()),
                ("amount", models.TextField()),
            ],
            options={
                "ordering": ["first_day"],
            },
        ),
        migrations.AddField(
            model_name="contract",
            name="awaits_confirmation",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="contract",
            name="concluded_on",
            field=models.DateField(null=True, verbose_name="Concluded on"),
        ),
        migrations.AddField(
            model_name="contract",
            name="imported_by",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="insured_object",
            field=models.CharField(blank=True, default="", max_length=300, verbose_name="Insured object"),
        ),
        migrations.AddField(
            model_name="contract",
            name="sum_insured",
            field=calculations.models.fields.HundredthsField(default=0, verbose_name="Sum insured"),
        ),
        migrations.AddField(
            model_name="contract",
            name="terminated_on",
            field=models.DateField(null=True, verbose_name="Terminated on"),
        ),
        migrations.AddField(
            model_name="contract",
            name="unpaid_from",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="contractline",
            name="count",
            field=models.PositiveBigIntegerField(default=1, verbose_name="Number of units"),
        ),
        migrations.AddField(
            model_name="contractline",
            name="is_ended",
            field=models.BooleanField(default=False),
        ),
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(
                condition=models.Q(("awaits_confirmation", True)), fields=["id"], name="contracts_unconfirmed"
            ),
        ),
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(
                condition=models.Q(("unpaid_from__isnull", False)), fields=["unpaid_from"], name="contracts_unpaid"
            ),
        ),
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(
                condition=models.Q(("terminated_on__isnull", False)), fields=["terminated_on"], name="contracts_ended"
            ),
        ),
        migrations.AddField(
            model_name="annulment",
            name="annulled_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="annulment",
            name="book",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="tariffs.book"),
        ),
        migrations.AddField(
            model_name="annulment",
            name="policyholder",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="annulled_contracts",
                to="policyholders.policyholder",
            ),
        ),
        migrations.AddField(
            model_name="annulment",
            name="quote",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="calculations.calculation"
            ),
        ),
        migrations.AddField(
            model_name="attachment",
            name="author",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="attachment",
            name="claim",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="attachments", to="tariffs.claim"
            ),
        ),
        migrations.AddField(
            model_name="attachment",
            name="contract",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="attachments",
                to="tariffs.contract",
            ),
        ),
        migrations.AddField(
            model_name="change",
            name="contract",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="changes",
                to="tariffs.contract",
            ),
        ),
        migrations.AddField(
            model_name="change",
            name="sheet",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="contract_change",
                to="calculations.calculation",
            ),
        ),
        migrations.AddField(
            model_name="formerimport",
            name="contract",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="former_imports",
                to="tariffs.contract",
            ),
        ),
        migrations.AddField(
            model_name="formerimport",
            name="policyholder",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="policyholders.policyholder"
            ),
        ),
        migrations.AddField(
            model_name="formerimport",
            name="replaced_by",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="plan",
            name="author",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="plan",
            name="contract",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="plans",
                to="tariffs.contract",
            ),
        ),
        migrations.AddField(
            model_name="receipt",
            name="author",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="receipt",
            name="contract",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="receipts",
                to="tariffs.contract",
            ),
        ),
        migrations.AddField(
            model_name="receipt",
            name="reverses",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="reversal", to="tariffs.receipt"
            ),
        ),
        migrations.AddField(
            model_name="schedule",
            name="contract",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="schedules",
                to="tariffs.contract",
            ),
        ),
        migrations.AddField(
            model_name="schedule",
            name="sheet",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="cover_schedule",
                to="calculations.calculation",
            ),
        ),
        migrations.AddField(
            model_name="slice",
            name="line",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="slices", to="tariffs.contractline"
            ),
        ),
    ]
