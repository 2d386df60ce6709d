from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("calculations", "0008_installation_data")]

    operations = []
