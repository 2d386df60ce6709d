import django_tables2 as tables
import pytest
from django_tables2.rows import BoundRow

from calculations.web.cells import cell_reader, cell_renderer
from calculations.web.tables import FigureColumn, FlagColumn, ListTable, StatusColumn
from discounts.models import Case
from tests.register import case, employer


class Cases(ListTable):
    case_number, kind, fatal = tables.Column(linkify=True), StatusColumn(), FlagColumn()
    event, incapacity_days = tables.Column(), FigureColumn()
    party_kind, address = tables.Column(accessor="employer__kind"), tables.Column(accessor="employer__address")
    absent, link = tables.Column(), tables.LinkColumn("desk", text="open")
    made, everything, whole_row = (tables.Column(empty_values=()) for _ in range(3))

    def render_made(self, record, bound_column):
        return f"{bound_column.name} {record.pk}"

    def value_everything(self, **offered):
        return sorted(offered)

    def value_whole_row(self, bound_row):
        return bound_row.record.pk


@pytest.mark.django_db
@pytest.mark.parametrize("shape", [Case.objects.all, lambda: list(Case.objects.all()), Case.objects.values])
@pytest.mark.parametrize("ours, theirs", [(cell_reader, BoundRow.get_cell_value), (cell_renderer, BoundRow.get_cell)])
def test_cells_are_those_that_the_library_gives(shape, ours, theirs):
    party = employer()
    case(party, days=0, kind="disease"), case(party, fatal=True, event="A")
    # A dict has no `pk`, and no address for a page to link to.
    unfit = ("made", "whole_row", *(["case_number"] if ours is cell_renderer else []))
    table = Cases(shape(), exclude=unfit if shape == Case.objects.values else ())
    for column in table.columns.iterall():
        read = ours(table, column)
        assert [read(record) for record in table.data] == [
            theirs(BoundRow(record, table), column.name) for record in table.data
        ]
