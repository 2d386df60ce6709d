from tariffs.rules.books.contents import book_from
from tariffs.rules.studies.rate_formulas import book_formulas
from django.utils.translation import gettext_lazy as _

from calculations.plugins.kinds import Document
from tariffs.plugin import desk, history
from tariffs.rules.books import justification
from tariffs.services import procedures

JUSTIFICATION = Document(
    code=justification.KIND,
    name=_("Tariff justification"),
    prefix="J",
    procedure=procedures.JUSTIFICATION,
    build=justification.build_justification,
    formulas=lambda sheet: book_formulas(book_from(sheet.inputs["contents"]), sheet.result),
    template="tariffs/books/justification.html",
    rule_history=history.of_book,
    panels=desk.of_calculation,
)
