from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0009_contracts")]

    operations = []
