from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0014_claims_final")]

    operations = []
