import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("calculations", "0004_log_earlier_events"),
    ]

    operations = [
        migrations.AddField(
            model_name="calculation",
            name="parties",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="organisation",
            name="two_people_for_money",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Nobody records a payment, top-up or refund that rests on a figure which they entered themselves.",
                verbose_name="two people for money",
            ),
        ),
        migrations.CreateModel(
            name="Standing",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("subject", models.CharField(max_length=100, unique=True)),
                (
                    "calculation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="standing",
                        to="calculations.calculation",
                    ),
                ),
            ],
        ),
    ]
