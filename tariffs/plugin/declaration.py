from django.contrib.auth.models import User
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.models import Calculation, roles
from calculations.plugins.kinds import Document, Kind
from calculations.plugins.parts import Link, Menu
from calculations.plugins.plugin import Frozen, Grant, Plugin
from calculations.plugins.procedure import Procedure, none, nothing, reference_only
from calculations.rules.request import Reader
from calculations.rules.text import Shown
from calculations.rules.worksheet import Outcome
from tariffs import demo, models, selectors
from tariffs.forms.base_rate import BaseRateForm
from tariffs.forms.quote import QuoteForm
from tariffs.imports.books import BookImporter
from tariffs.imports.claims import ClaimImporter
from tariffs.imports.contracts import ContractImporter
from tariffs.jobs.impact import ImpactWork
from tariffs.jobs.renewal import RenewalWork
from tariffs.plugin import auditing, history, reference
from tariffs.plugin import desk as panels
from tariffs.rules.books import justification
from tariffs.rules.quotes.explanation import calculate_quote
from tariffs.rules.quotes.request import read_quote
from tariffs.rules.studies.base_rate_explanation import calculate_tariff
from tariffs.selectors import quotes
from tariffs.selectors.books import VIEW_BOOKS
from tariffs.selectors.contracts import VIEW_CLAIMS, VIEW_CONTRACTS
from tariffs.services import APPROVE_VERSION, contracts, versions


def calculate(reader: Reader) -> Outcome:
    products = list(selectors.quotable_books().values_list("code", flat=True))
    return calculate_quote(read_quote(reader, products, selectors.book_in_force), reader.canonical)


def _objections(user: User, calculation: Calculation) -> list[Shown]:
    return [reason] if (reason := quotes.referral(user, calculation)) else []


KINDS: list[Kind | Document] = [
    Kind(
        code="quote",
        name=_("Quote"),
        description=_("A contract's premium, from a tariff book and its factors"),
        prefix="Q",
        procedure=Procedure(
            basis=none,
            subject=lambda sheet: f"quote:{sheet.pk}",
            objections=_objections,
            on_approval=contracts.keep_corrected_quote,  # type: ignore[arg-type]
            on_withdrawal=contracts.keep_bound_quote,
            overtaken=nothing,
        ),
        calculate=calculate,
        replay=auditing.replay_quote,
        form=QuoteForm,
        formulas=auditing.formulas_of_quote,
        rule_history=history.of_book,
        panels=panels.of_calculation,
        queue=quotes.within_authority,
    ),
    Kind(
        code="tariff",
        name=_("Base rate"),
        description=_("A tariff derived from the statistics of a risk"),
        prefix="T",
        procedure=reference_only(none),
        calculate=calculate_tariff,
        replay=None,
        form=BaseRateForm,
        formulas=auditing.base_rate_formulas,
        rule_history=None,
        panels=panels.of_calculation,
        needs_policyholder=False,
    ),
    Document(
        code=justification.KIND,
        name=_("Tariff justification"),
        prefix="J",
        procedure=Procedure(
            basis=none,
            subject=lambda sheet: f"book:{sheet.reference['book']}:{sheet.reference['version']}",
            objections=none,
            on_approval=nothing,
            on_withdrawal=versions.keep_justification,
            overtaken=nothing,
        ),
        build=justification.build_justification,
        formulas=auditing.justification_formulas,
        rule_history=history.of_book,
        panels=panels.of_calculation,
    ),
]

_VERSION_PARTS = (models.Risk, models.Factor, models.CurrencyCorridor, models.TermStep)
_APPROVED_VERSIONS = "SELECT id FROM tariffs_bookversion WHERE approved_at IS NOT NULL"

PLUGIN = Plugin(
    label="tariffs",
    kinds=KINDS,
    works=[ImpactWork, RenewalWork],
    importers=[ContractImporter, ClaimImporter, BookImporter],
    grants=[
        Grant(roles.DATA_KEEPERS, models=[models.Book, models.BookVersion, models.Band, *_VERSION_PARTS]),
        Grant([roles.Role.ACTUARY, roles.Role.APPROVER], [APPROVE_VERSION, roles.OPEN_ADMIN]),
        Grant(roles.PREPARERS, models=[models.Contract, models.Claim, models.ClaimPayment]),
        Grant([roles.Role.ADMINISTRATOR], models=[models.Limit]),
        Grant([*roles.DATA_KEEPERS, roles.Role.APPROVER], [ImpactWork.permission]),
    ],
    frozen=[
        Frozen(models.BookVersion, "OLD.approved_at IS NOT NULL"),
        *(Frozen(part, f"OLD.version_id IN ({_APPROVED_VERSIONS})") for part in _VERSION_PARTS),
        Frozen(
            models.Band, f"OLD.factor_id IN (SELECT id FROM tariffs_factor WHERE version_id IN ({_APPROVED_VERSIONS}))"
        ),
        Frozen(models.Justification),
    ],
    load_reference=reference.load,
    load_demo=demo.load,
    menu=Menu(
        _("Tariffs"),
        [
            Link(_("Tariff books"), reverse_lazy("tariff-books"), VIEW_BOOKS),
            Link(_("Insurance contracts"), reverse_lazy("tariff-contracts"), VIEW_CONTRACTS),
            Link(_("Claims"), reverse_lazy("tariff-claims"), VIEW_CLAIMS),
            Link(_("Renewals"), reverse_lazy("tariff-renewals"), VIEW_CONTRACTS),
            Link(_("Loss experience"), reverse_lazy("tariff-experience"), VIEW_BOOKS),
            Link(_("Experience from a file"), reverse_lazy("tariff-experience-file"), VIEW_BOOKS),
            Link(_("Approvers' limits"), reverse_lazy("tariff-limits"), "tariffs.view_limit"),
        ],
    ),
    notices=[panels.expiry_notices],
    first_steps=[panels.limits_step],
    desk_groups=[panels.draft_versions],
    searches=[panels.search_contracts, panels.search_claims],
    party_panels=[panels.of_party],
)
