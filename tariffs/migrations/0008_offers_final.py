from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0007_offers_data")]

    operations = []
