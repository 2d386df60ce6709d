from django.db import migrations

from calculations.db.trigrams import search_index


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0015_stored_portfolio")]
    operations = [search_index("tariffs_contract", "contract_trigrams")]
