from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0006_offers")]

    operations = []
