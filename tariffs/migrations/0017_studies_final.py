from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0016_studies_data")]

    operations = []
