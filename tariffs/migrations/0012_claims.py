from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0011_contracts_final")]

    operations = []
