from django.db import migrations

from calculations.db.trigrams import search_index


class Migration(migrations.Migration):
    dependencies = [("calculations", "0009_unfinished_work")]
    operations = [search_index("calculations_calculation", "calculation_trigrams")]
