import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("calculations", "0006_pin_waiting_parties"),
        ("tariffs", "0005_renewals_follow"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="bookversion",
            name="cooling_off_days",
            field=models.PositiveSmallIntegerField(
                blank=True,
                default=14,
                help_text="In which a person may withdraw and be refunded. Empty means 14.",
                validators=[django.core.validators.MaxValueValidator(365)],
                verbose_name="cooling-off period, days",
            ),
        ),
        migrations.AddField(
            model_name="factor",
            name="purpose",
            field=models.CharField(
                blank=True,
                choices=[
                    ("", "Rating of the risk"),
                    ("clause", "A clause of the cover"),
                    ("unconditional", "An unconditional deductible"),
                    ("conditional", "A conditional deductible"),
                    ("deductible", "A deductible of either type"),
                    ("mid_term", "An event during the term"),
                ],
                help_text="An offer names clauses and deductibles. A deductible's key is a percentage of the sum insured.",
                max_length=15,
                verbose_name="stands for",
            ),
        ),
        migrations.AlterField(
            model_name="renewal",
            name="job",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="calculations.job"
            ),
        ),
        migrations.CreateModel(
            name="LostQuote",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("price", "The price was too high"),
                            ("terms", "The terms did not suit"),
                            ("competitor", "Another insurer was chosen"),
                            ("not_needed", "The cover is no longer needed"),
                            ("no_answer", "The client did not answer"),
                            ("other", "Another reason"),
                        ],
                        max_length=15,
                        verbose_name="Reason",
                    ),
                ),
                ("comment", models.CharField(blank=True, max_length=500, verbose_name="Comment")),
                ("at", models.DateTimeField(auto_now_add=True)),
                (
                    "actor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "quote",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="lost", to="calculations.calculation"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ClosedVariant",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "quote",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="closures",
                        to="calculations.calculation",
                    ),
                ),
                (
                    "winner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="closed_variants",
                        to="calculations.calculation",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("quote", "winner"), name="one_closure_per_winner")],
            },
        ),
        migrations.CreateModel(
            name="Offered",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("valid_until", models.DateField()),
                (
                    "offer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="offered_quotes",
                        to="calculations.calculation",
                    ),
                ),
                (
                    "quote",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="offerings",
                        to="calculations.calculation",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("offer", "quote"), name="one_variant_per_quote")],
            },
        ),
    ]
