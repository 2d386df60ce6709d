from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("calculations", "0007_installation")]

    operations = [
        migrations.CreateModel(
            name="RememberedColumns",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=30)),
                ("headings", models.CharField(max_length=64)),
                ("columns", models.JSONField()),
            ],
            options={
                "default_permissions": (),
                "constraints": [models.UniqueConstraint(fields=("kind", "headings"), name="one_matching_per_headings")],
            },
        ),
    ]
