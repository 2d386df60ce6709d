from django.utils.translation import gettext_lazy as _

from calculations.plugins.kinds import Document
from tariffs.plugin import auditing, desk, history
from tariffs.rules.books import justification
from tariffs.services import procedures

JUSTIFICATION = Document(
    code=justification.KIND,
    name=_("Tariff justification"),
    prefix="J",
    procedure=procedures.JUSTIFICATION,
    build=justification.build_justification,
    formulas=auditing.justification_formulas,
    template="tariffs/books/justification.html",
    rule_history=history.of_book,
    panels=desk.of_calculation,
)
