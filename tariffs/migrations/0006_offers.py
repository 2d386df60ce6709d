from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0005_renewals_follow")]

    operations = []
