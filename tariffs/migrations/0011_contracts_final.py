from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0010_contracts_data")]

    operations = []
