from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations import guards, registry, roles
from calculations.rules.request import Reader
from calculations.rules.worksheet import Outcome
from tariffs import demo, models, panels, reference, selectors
from tariffs.forms.base_rate import BaseRateForm
from tariffs.forms.quote import QuoteForm
from tariffs.imports.books import BookImporter
from tariffs.imports.claims import ClaimImporter
from tariffs.imports.contracts import ContractImporter
from tariffs.rules import justification
from tariffs.rules.base_rate_explanation import calculate_tariff
from tariffs.rules.quote_explanation import calculate_quote
from tariffs.rules.quote_request import read_quote
from tariffs.runs.impact import ImpactWork
from tariffs.runs.renewal import RenewalWork
from tariffs.selectors import quotes
from tariffs.selectors.books import VIEW_BOOKS
from tariffs.selectors.contracts import VIEW_CLAIMS, VIEW_CONTRACTS
from tariffs.services import APPROVE_VERSION, contracts, versions


def calculate(reader: Reader) -> Outcome:
    products = list(selectors.quotable_books().values_list("code", flat=True))
    return calculate_quote(read_quote(reader, products, selectors.book_in_force), reader.canonical)


registry.add_kind(
    registry.Kind(
        code="quote",
        name=_("Quote"),
        description=_("A contract's premium, from a tariff book and its factors"),
        prefix="Q",
        calculate=calculate,
        form=QuoteForm,
    )
)
registry.add_kind(
    registry.Kind(
        code="tariff",
        name=_("Base rate"),
        description=_("A tariff derived from the statistics of a risk"),
        prefix="T",
        calculate=calculate_tariff,
        form=BaseRateForm,
        needs_policyholder=False,
    )
)
registry.add_document(
    registry.Document(justification.KIND, _("Tariff justification"), "J", justification.build_justification)
)
registry.add_works(ImpactWork, RenewalWork)
registry.add_importers(ContractImporter, ClaimImporter, BookImporter)

roles.grant_models(
    roles.DATA_KEEPERS,
    models.Book,
    models.BookVersion,
    models.Risk,
    models.Factor,
    models.Band,
    models.CurrencyCorridor,
    models.TermStep,
)
roles.grant([roles.Role.ACTUARY, roles.Role.APPROVER], APPROVE_VERSION, roles.OPEN_ADMIN)
roles.grant_models(roles.PREPARERS, models.Contract, models.Claim, models.ClaimPayment)
roles.grant_models([roles.Role.ADMINISTRATOR], models.Limit)
roles.grant([*roles.DATA_KEEPERS, roles.Role.APPROVER], ImpactWork.permission)

APPROVED_VERSIONS = "SELECT id FROM tariffs_bookversion WHERE approved_at IS NOT NULL"
guards.freeze(models.BookVersion, "OLD.approved_at IS NOT NULL")
for part in (models.Risk, models.Factor, models.CurrencyCorridor, models.TermStep):
    guards.freeze(part, f"OLD.version_id IN ({APPROVED_VERSIONS})")
guards.freeze(
    models.Band, f"OLD.factor_id IN (SELECT id FROM tariffs_factor WHERE version_id IN ({APPROVED_VERSIONS}))"
)
guards.freeze(models.Justification)

registry.objections.append(quotes.referral)
registry.queue_filters.append(quotes.within_authority)
registry.approval_hooks.append(contracts.keep_corrected_quote)
registry.withdrawal_hooks.extend([contracts.keep_bound_quote, versions.keep_justification])
registry.calculation_panels.append(panels.of_calculation)
registry.party_panels.append(panels.of_party)
registry.desk_sources.append(panels.draft_versions)
registry.notice_sources.append(panels.expiry_notices)
registry.first_steps.append(panels.limits_step)
registry.search_sources.extend([panels.search_contracts, panels.search_claims])
registry.menus.append(
    registry.Menu(
        _("Tariffs"),
        [
            registry.Link(_("Tariff books"), reverse_lazy("tariff-books"), VIEW_BOOKS),
            registry.Link(_("Insurance contracts"), reverse_lazy("tariff-contracts"), VIEW_CONTRACTS),
            registry.Link(_("Claims"), reverse_lazy("tariff-claims"), VIEW_CLAIMS),
            registry.Link(_("Renewals"), reverse_lazy("tariff-renewals"), VIEW_CONTRACTS),
            registry.Link(_("Loss experience"), reverse_lazy("tariff-experience"), VIEW_BOOKS),
            registry.Link(_("Experience from a file"), reverse_lazy("tariff-experience-file"), VIEW_BOOKS),
            registry.Link(_("Approvers' limits"), reverse_lazy("tariff-limits"), "tariffs.view_limit"),
        ],
    )
)
registry.reference_loaders.append(reference.load)
registry.demo_loaders.append(demo.load)
