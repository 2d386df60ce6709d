from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0008_offers_final")]

    operations = []
