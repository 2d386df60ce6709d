from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0013_claims_data")]

    operations = []
