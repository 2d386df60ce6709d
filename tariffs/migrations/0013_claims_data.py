from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0012_claims")]

    operations = []
