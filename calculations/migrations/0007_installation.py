from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("calculations", "0006_pin_waiting_parties")]

    operations = []
