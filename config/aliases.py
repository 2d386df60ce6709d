"""Keeps the import paths of earlier releases working. Only released migrations use them; new code never does."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

#: Each former module, and the modules that now hold what it offered.
MOVED: dict[str, list[str]] = {
    "annuities.auditing": ["annuities.plugin.auditing"],
    "annuities.bank": ["annuities.imports.bank"],
    "annuities.demo": ["annuities.demo.agreements"],
    "annuities.desk": ["annuities.plugin.desk", "annuities.plugin.notices", "annuities.plugin.panels"],
    "annuities.filters": ["annuities.tables.filters"],
    "annuities.gathering": ["annuities.selectors.gathering"],
    "annuities.history": ["annuities.plugin.history"],
    "annuities.importers": ["annuities.imports.rates"],
    "annuities.jobs": [
        "annuities.jobs.payments",
        "annuities.jobs.statements",
        "annuities.jobs.fetching",
        "annuities.selectors.jobs",
    ],
    "annuities.permissions": ["annuities.models.permissions"],
    "annuities.reference": ["annuities.plugin.reference"],
    "annuities.registration": ["annuities.plugin.declaration", "annuities.plugin.kinds"],
    "annuities.selectors": [
        "annuities.selectors.agreements",
        "annuities.selectors.payments",
        "annuities.selectors.schedules",
        "annuities.selectors.sheets",
        "annuities.selectors.rates",
        "calculations.models.selectors",
    ],
    "annuities.tables": ["annuities.tables.agreements", "annuities.tables.payments", "annuities.tables.columns"],
    "calculations.admin_journal": ["calculations.web.admin_journal"],
    "calculations.admin_tools": ["calculations.web.admin_tools"],
    "calculations.answers": ["calculations.services.answers"],
    "calculations.audit": ["calculations.operations.audit"],
    "calculations.auditing": ["calculations.operations.history"],
    "calculations.backup": ["calculations.operations.backup"],
    "calculations.bulk": ["calculations.db.bulk"],
    "calculations.charts": ["calculations.text.charts"],
    "calculations.demo": ["calculations.operations.demo"],
    "calculations.exports": ["calculations.files.exports"],
    "calculations.first_steps": ["calculations.web.first_steps"],
    "calculations.form_fields": ["calculations.text.form_fields"],
    "calculations.forms": ["calculations.web.forms"],
    "calculations.guards": ["calculations.db.guards"],
    "calculations.installation": ["calculations.operations.installation"],
    "calculations.journal": ["calculations.log.journal"],
    "calculations.journal_reading": ["calculations.log.reading"],
    "calculations.language": ["calculations.text.language"],
    "calculations.notices": ["calculations.web.notices"],
    "calculations.presentation": ["calculations.text.presentation"],
    "calculations.registration": ["calculations.operations.plugin"],
    "calculations.registry": ["calculations.plugins.released", "calculations.plugins.parts"],
    "calculations.request_forms": ["calculations.web.request_forms"],
    "calculations.roles": ["calculations.models.roles"],
    "calculations.selectors": ["calculations.models.selectors"],
    "calculations.tables": ["calculations.web.tables"],
    "calculations.tasks": ["calculations.jobs.tasks"],
    "calculations.views.context": ["calculations.web.context"],
    "calculations.views.desk": ["calculations.views.search", "calculations.web.lists"],
    "calculations.views.lists": ["calculations.web.lists"],
    "calculations.views.pages": ["calculations.web.pages"],
    "calculations.words": ["calculations.text.words"],
    "calculations.workbook": ["calculations.files.workbook"],
    "discounts.auditing": ["discounts.plugin.auditing"],
    "discounts.calendar": ["discounts.selectors.calendar"],
    "discounts.demo": ["discounts.demo.campaign"],
    "discounts.demo_register": ["discounts.demo.register"],
    "discounts.desk": ["discounts.plugin.desk"],
    "discounts.efs1": ["discounts.imports.efs1"],
    "discounts.gathering": ["discounts.selectors.gathering"],
    "discounts.history": ["discounts.plugin.history"],
    "discounts.importers": ["discounts.imports.register"],
    "discounts.readiness": ["discounts.selectors.readiness"],
    "discounts.reference": ["discounts.plugin.reference"],
    "discounts.registration": ["discounts.plugin.declaration", "discounts.plugin.kinds"],
    "discounts.results": ["discounts.selectors.results"],
    "discounts.services.decisions": ["discounts.services.decision_approval"],
    "discounts.services.industry": ["discounts.jobs.derivation"],
    "discounts.services.run_approval": ["discounts.jobs.decision_sheets", "discounts.services.run_decisions"],
    "discounts.services.runs": ["discounts.jobs.runs"],
    "discounts.views.employer": ["discounts.views.explaining", "discounts.views.panels"],
    "policyholders.columns": ["policyholders.imports.columns"],
    "policyholders.demo": ["policyholders.plugin.demo"],
    "policyholders.forms": ["policyholders.web.forms"],
    "policyholders.identifiers": ["policyholders.models.identifiers"],
    "policyholders.importers": ["policyholders.imports.parties"],
    "policyholders.okved": ["policyholders.imports.okved"],
    "policyholders.registration": ["policyholders.plugin.declaration"],
    "policyholders.tables": ["policyholders.web.tables"],
    "policyholders.views": ["policyholders.web.views"],
    "tariffs.auditing": ["tariffs.plugin.auditing"],
    "tariffs.comparison": ["tariffs.selectors.comparison"],
    "tariffs.contents": ["tariffs.selectors.contents", "tariffs.services.contents"],
    "tariffs.forms.contracts": [
        "tariffs.forms.claims",
        "tariffs.forms.limits",
        "tariffs.forms.impact",
        "tariffs.forms.period",
        "tariffs.forms.renewals",
    ],
    "tariffs.history": ["tariffs.plugin.history"],
    "tariffs.models.contracts": ["tariffs.models.claims"],
    "tariffs.panels": [
        "tariffs.plugin.desk",
        "tariffs.plugin.desk.books",
        "tariffs.plugin.desk.claims",
        "tariffs.plugin.desk.contracts",
        "tariffs.plugin.desk.quotes",
    ],
    "tariffs.reference": ["tariffs.plugin.reference"],
    "tariffs.registration": ["tariffs.plugin.kinds.quotes"],
    "tariffs.rules.base_rate": ["tariffs.rules.studies.base_rate"],
    "tariffs.rules.base_rate_explanation": ["tariffs.rules.studies.base_rate_explanation"],
    "tariffs.rules.book": ["tariffs.rules.books.book"],
    "tariffs.rules.contents": ["tariffs.rules.books.contents"],
    "tariffs.rules.contracts": ["tariffs.rules.renewals"],
    "tariffs.rules.experience": ["tariffs.rules.studies.experience"],
    "tariffs.rules.formulas": ["tariffs.rules.quotes.formulas", "tariffs.rules.studies.rate_formulas"],
    "tariffs.rules.impact": ["tariffs.rules.studies.impact"],
    "tariffs.rules.justification": ["tariffs.rules.books.justification"],
    "tariffs.rules.pricing": ["tariffs.rules.quotes.pricing"],
    "tariffs.rules.promise": ["tariffs.rules.studies.promise"],
    "tariffs.rules.quote_explanation": ["tariffs.rules.quotes.explanation"],
    "tariffs.rules.quote_request": ["tariffs.rules.quotes.request"],
    "tariffs.rules.review": ["tariffs.rules.quotes.review"],
    "tariffs.rules.study": ["tariffs.rules.studies.study"],
    "tariffs.rules.term": ["tariffs.rules.quotes.term"],
    "tariffs.rules.waterfall": ["tariffs.rules.quotes.waterfall"],
    "tariffs.runs": [],
    "tariffs.runs.impact": ["tariffs.jobs.impact"],
    "tariffs.runs.renewal": ["tariffs.jobs.renewal"],
    "tariffs.selectors.contracts": ["tariffs.selectors.claims", "tariffs.selectors.renewals"],
    "tariffs.services.registers": [
        "tariffs.services.contract_register",
        "tariffs.services.claim_register",
        "tariffs.services.bulk_rows",
    ],
    "tariffs.tables": [
        "tariffs.tables.books",
        "tariffs.tables.claims",
        "tariffs.tables.contracts",
        "tariffs.tables.impact",
        "tariffs.tables.renewals",
    ],
    "tariffs.views.contracts": ["tariffs.views.claims"],
    "tariffs.views.runs": ["tariffs.views.impact", "tariffs.views.renewals"],
}


def _moved_name(former: str, name: str) -> object:
    if not name.startswith("_"):
        for home in MOVED[former]:
            if hasattr(module := import_module(home), name):
                return getattr(module, name)
    raise AttributeError(f"module {former!r} has no attribute {name!r}")


class _Aliases(MetaPathFinder, Loader):
    """A module that moved whole is the very same module under both names. Any other looks up the names it lost."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        found = PathFinder.find_spec(name, path)
        # An upgraded checkout may keep a former package's folder, with nothing but byte code in it.
        if found is None or found.origin is None:
            return ModuleSpec(name, self, is_package=any(other.startswith(f"{name}.") for other in MOVED))
        found.loader, found.loader_state = self, found.loader
        return found

    def exec_module(self, module: ModuleType) -> None:
        name, spec = module.__name__, module.__spec__
        assert spec is not None
        if spec.loader_state:
            spec.loader = module.__loader__ = spec.loader_state
            spec.loader_state.exec_module(module)
        elif len(MOVED[name]) == 1:
            sys.modules[name] = import_module(MOVED[name][0])
            return
        vars(module)["__getattr__"] = partial(_moved_name, name)


_ALIASES = _Aliases()


def install() -> None:
    if _ALIASES not in sys.meta_path:
        sys.meta_path.insert(0, _ALIASES)
