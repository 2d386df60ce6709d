import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("tariffs", "0009_contracts_data"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="contract",
            name="confirmed_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="contract",
            name="confirmed_by",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AlterField(
            model_name="annulment",
            name="insured_object",
            field=models.CharField(blank=True, max_length=500),
        ),
        migrations.AlterField(
            model_name="contract",
            name="insured_object",
            field=models.CharField(blank=True, default="", max_length=500, verbose_name="Insured object"),
        ),
        migrations.AlterField(
            model_name="formerimport",
            name="insured_object",
            field=models.CharField(blank=True, max_length=500),
        ),
    ]
