import django.core.validators
from django.db import migrations, models

import calculations.models.fields


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0012_claims_data")]

    operations = [
        migrations.AddField(
            model_name="bookversion",
            name="pools_loading",
            field=models.BooleanField(default=False, verbose_name="one risk loading for all risks"),
        ),
        migrations.AddField(
            model_name="bookversion",
            name="quantile_table",
            field=models.CharField(
                blank=True,
                choices=[("normal", "Normal law"), ("1993", "Methodology of 1993")],
                default="normal",
                max_length=10,
                verbose_name="table of quantiles",
            ),
        ),
        migrations.AddField(
            model_name="risk",
            name="beta",
            field=calculations.models.fields.ExactField(blank=True, null=True, verbose_name="or the coefficient β"),
        ),
        migrations.AddField(
            model_name="risk",
            name="loss_ratios",
            field=models.TextField(
                blank=True,
                help_text="Payouts per 100 of sum insured, oldest first: pasted from Excel, or parted by semicolons.",
                verbose_name="yearly loss ratios",
            ),
        ),
        migrations.AddField(
            model_name="risk",
            name="trend_confidence",
            field=calculations.models.fields.ExactField(blank=True, null=True, verbose_name="confidence of the trend"),
        ),
        migrations.AlterField(
            model_name="risk",
            name="contracts",
            field=models.PositiveIntegerField(
                blank=True,
                null=True,
                validators=[django.core.validators.MinValueValidator(1)],
                verbose_name="contracts n",
            ),
        ),
        migrations.AlterField(
            model_name="risk",
            name="mean_payout",
            field=calculations.models.fields.ExactField(blank=True, null=True, verbose_name="mean payout Sv"),
        ),
        migrations.AlterField(
            model_name="risk",
            name="mean_sum_insured",
            field=calculations.models.fields.ExactField(blank=True, null=True, verbose_name="mean sum insured Ss"),
        ),
        migrations.AlterField(
            model_name="risk",
            name="probability_percent",
            field=calculations.models.fields.ExactField(blank=True, null=True, verbose_name="probability q, %"),
        ),
    ]
