"""A register of contracts: a row for each risk of each contract."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import Prefetch, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.imports.columns import Column, Currency, Day, Money, Number, words
from calculations.imports.importer import Batch, Change, Importer
from calculations.rules.parsing import Unreadable
from calculations.rules.request import POSITIVE, Bounds, Fault, Refusal, not_among
from calculations.rules.text import Formula, Joined, Shown, Text
from policyholders.imports.columns import RegNumber, TaxNumber
from policyholders.models import Policyholder
from tariffs import models
from tariffs.imports.columns import (
    CONTRACT_NUMBER,
    ORDINAL,
    RISK_HEADINGS,
    Factors,
    FirstRows,
    changes_in,
    code_for,
    codes_by_word,
)
from tariffs.imports.parties import IDENTIFIERS, Parties
from tariffs.models import Contract, ContractLine
from tariffs.rules.books.book import Book
from tariffs.rules.claims import excess_faults, loss_faults, minor_unit_faults
from tariffs.rules.contracts import QuoteRequest, reasons_of, request_of, terms_from
from tariffs.rules.quotes.pricing import price
from tariffs.rules.quotes.request import ends_too_early, quote_on
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.base_rate import LOAD_BOUNDS
from tariffs.selectors.books import Shelf, frozen_book
from tariffs.selectors.contracts import NOTHING, paid_on
from tariffs.services.bulk_rows import Values
from tariffs.services.contract_register import ContractHead, LineValues, store_contracts
from tariffs.services.contracts import ADD_CONTRACT

OF_THE_CONTRACT = (
    "product",
    "inn",
    "reg_number",
    "name",
    "start",
    "end",
    "currency",
    "currency_factor",
    "load_percent",
    "factors",
)
_OF_COVER = r"( (срока|периода|действия|страхования|договора|полиса|ответственности))*"


_Differences = dict[str, tuple[Any, Any]]


class _Line(LineValues):
    ordinal: int


def _refusal(column: str, message: Text) -> Refusal:
    return Refusal([Fault(column, message)])


class ContractImporter(Importer):
    code, name = "contracts", _("Insurance contracts")
    description = _("A row for each risk of each contract. An empty premium is calculated by the tariff book")
    permission, list_route, key = ADD_CONTRACT, "tariff-contracts", ("contract_number", "risk")
    columns = (
        CONTRACT_NUMBER,
        Column(
            "product",
            "Продукт|тарифное руководство|код продукта|страховой продукт|вид страхования|программа страхования|book",
        ),
        TaxNumber(optional=True, may_be_belarusian=True),
        Column(
            "name",
            "Страхователь|наименование|наименование страхователя|клиент|контрагент|policyholder",
            optional=True,
            pattern=r"^(полное )?(наименование|название|фио)( или)?( фио)? (страхователя|клиента)"
            r"|^страхователь (фио|наим)",
        ),
        RegNumber(optional=True),
        Day(
            "start",
            "Начало|дата начала|начало действия|первый день страхования|действует с|start date",
            pattern=rf"^(дата )?(начал[оа]|вступления в силу){_OF_COVER}$|^(срок|период){_OF_COVER} (с|от|начало)$",
        ),
        Day(
            "end",
            "Окончание|дата окончания|окончание действия|последний день страхования|действует по|действует до|end date",
            pattern=rf"^(дата )?(окончани[ея]|конец){_OF_COVER}$|^(срок|период){_OF_COVER} (по|до|окончание)$",
        ),
        Currency(decides=True),
        Column("risk", RISK_HEADINGS),
        Money(
            "sum_insured",
            "Страховая сумма|страх. сумма|СС|сумма страхования",
            pattern=r"^(общая |размер )?страхов(ая|ой) сумм[аы]( по (договору|риску|полису))?$",
            bounds=Bounds(above=0, places=2),
        ),
        Money(
            "premium",
            "Премия|страховая премия|страх. премия|страховой взнос",
            optional=True,
            pattern=r"^((сумма|размер|общая|начисленная|начисленной|брутто|страховая|страховой) )*преми[яи]"
            r"( (начисленная|брутто|всего|по договору|по риску|по полису))?$|^(gross |written |total )+premium$",
            resembles=r"преми|взнос|premium|страховой платеж|стоимость (полиса|страхов)|^сп$",
        ),
        Factors("factors", "Коэффициенты договора|коэффициенты"),
        Factors("line_factors", "Коэффициенты риска"),
        Number(
            "currency_factor",
            "Валютный коэффициент",
            optional=True,
            bounds=POSITIVE,
            resembles=r"коэф\w* валют|валют\w* коэф",
        ),
        Number("load_percent", "Нагрузка, %", optional=True, bounds=LOAD_BOUNDS, percent=True),
        ORDINAL,
    )
    exported_model = Contract

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._first_rows = FirstRows()
        self._lines: dict[tuple[str, str, int], int] = {}
        self._good: list[tuple[str, int]] = []
        self._spoilt: dict[str, int] = {}
        self._new_names: dict[str, str] = {}

    @cached_property
    def _shelf(self) -> Shelf:
        return Shelf()

    @cached_property
    def _books(self) -> dict[str, models.Book]:
        return {version.book.code: version.book for version in self._shelf.versions}

    @cached_property
    def _products(self) -> dict[str, str]:
        return codes_by_word(self._books.values())

    @cached_property
    def _risks(self) -> dict[str, dict[str, str]]:
        return {code: codes_by_word(self._shelf.risks(code).values()) for code in self._books}

    @cached_property
    def _factors(self) -> set[tuple[str, str]]:
        return {(product, code) for product in self._books for code in self._shelf.factors(product)}

    def stored_rows(self, records: QuerySet[Contract]) -> Iterator[Values]:
        for contract in records.select_related("policyholder", "book").prefetch_related("lines").iterator(2000):
            party = contract.policyholder
            head = {name: getattr(party, name) or None for name in IDENTIFIERS} | {
                "contract_number": contract.number,
                "product": contract.book.code,
                **{name: getattr(contract, name) for name in ("start", "end", "currency")},
                **_terms_by_column(contract.terms),
            }
            for line in contract.lines.all():
                own = {name: getattr(line, name) for name in ("risk", "sum_insured", "premium")}
                yield head | own | {"line_factors": line.factors, "ordinal": line.ordinal if line.ordinal > 1 else None}

    def identity(self, values: Values) -> object:
        return values["contract_number"], values["risk"], values["ordinal"] or 1

    def examine(self, batch: Batch) -> Iterator[Change]:
        parties, numbers = Parties(batch.values()), {values["contract_number"] for values in batch.values()}
        lines = ContractLine.objects.annotate(paid=paid_on("claim__line"))
        found = Contract.objects.filter(number__in=numbers).prefetch_related(Prefetch("lines", lines), "lines__claims")
        contracts = {contract.number: contract for contract in found.select_related("policyholder", "version__book")}
        for row, values in list(batch.items()):
            try:
                contract = contracts.get(values["contract_number"])
                party = self._party(row, values, parties, contract)
                head, line = self._read(row, values, party)
                differences = _differences(contract, head, line) if contract else None
            except Refusal as refusal:
                self._spoilt.setdefault(values["contract_number"], row)
                for fault in refusal.faults:
                    self.report.refuse(row, fault.field, fault.message)
            else:
                self._good.append((values["contract_number"], row))
                values |= {"name": party.name, "premium": line["premium"], "risk": line["risk"]}
                if contract and differences:
                    yield Change(
                        row, (head, line, None if party.pk else party), self._named(differences, contract, party)
                    )
                elif differences is None:
                    yield Change(row, (head, line, None if party.pk else party))

    def _named(self, differences: _Differences, contract: Contract, party: Policyholder) -> _Differences:
        """By column, and with records as people know them."""
        named = dict(differences)
        if named.pop("policyholder_id", None):
            named["name"] = str(contract.policyholder), str(party)
        if "factors" in named:
            named["line_factors"] = named.pop("factors")
        if terms := named.pop("terms", None):
            named |= changes_in(*map(_terms_by_column, terms))
        if versions := named.pop("version_id", None):
            names = {version.pk: str(version) for version in self._shelf.versions}
            named["product"] = str(contract.version or ""), names.get(versions[1])
        if off_book := named.pop("off_book", None):
            named[gettext("premium is not the book's")] = off_book
        return named

    def _party(self, row: int, values: Values, parties: Parties, contract: Contract | None) -> Policyholder:
        said = {name: values[name] for name in OF_THE_CONTRACT}
        if disagreements := self._first_rows.disagreements(values["contract_number"], row, said):
            raise Refusal(Fault(*each) for each in disagreements)
        if contract and all(
            (values[name] or None) == (getattr(contract.policyholder, name) or None) for name in IDENTIFIERS
        ):
            return contract.policyholder  # Even if it has a namesake.
        try:
            party = parties.find(values)
        except Unreadable as error:
            raise _refusal("inn" if values["inn"] else "name", error.message) from None
        if not party.pk and party.inn not in self._new_names:
            self._new_names[party.inn] = party.name
            self.report.note(Text("the policyholder “{name}” will be added", name=party.name), row, "inn")
        name = party.name if party.pk else self._new_names[party.inn]
        if values["name"] and words(values["name"]) != words(name):
            self.report.note(Text("taken as the policyholder “{name}”, by the number", name=name), row, "name")
        return party

    def _read(self, row: int, values: Values, party: Policyholder) -> tuple[ContractHead, _Line]:
        if (product := code_for(values["product"], self._products)) is None:
            raise _refusal("product", not_among(values["product"], self._books))
        if (risk := code_for(values["risk"], self._risks[product])) is None:
            raise _refusal("risk", not_among(values["risk"], self._shelf.risks(product)))
        term, book = Term(values["start"], values["end"]), self._books[product]
        faults = [Fault("end", ends_too_early(term))] if term.end < term.start else []
        ordinal = values["ordinal"] or 1
        if (first := self._lines.setdefault((values["contract_number"], risk, ordinal), row)) != row:
            faults.append(Fault("risk", Text("row {row} has the same key", row=str(first))))
        for column in ("factors", "line_factors"):
            for code in (each["code"] for each in values[column] or () if (product, each["code"]) not in self._factors):
                faults.append(
                    Fault(column, Text("the book “{book}” has no factor “{code}”", book=book.name, code=code))
                )
        faults += minor_unit_faults("premium", values["premium"] or NOTHING, values["currency"])
        if faults:
            raise Refusal(faults)
        terms = terms_from(values["factors"] or [], values["currency_factor"], values["load_percent"])
        factors = values["line_factors"] or []
        request = request_of(product, term, values["currency"], terms, [(risk, values["sum_insured"], factors)])
        version = self._shelf.in_force(product, term.start)
        head: ContractHead = {
            "policyholder_id": party.pk,
            "number": values["contract_number"],
            "book_id": book.pk,
            "version_id": version.pk if version else None,
            "start": term.start,
            "end": term.end,
            "currency": values["currency"],
            "terms": terms,
        }
        premium, off_book = self._premium(
            row, values["premium"], request, frozen_book(version) if version else None, term
        )
        return head, _Line(
            risk=risk,
            ordinal=ordinal,
            sum_insured=values["sum_insured"],
            factors=factors,
            premium=premium,
            off_book=off_book,
        )

    def _premium(
        self, row: int, given: Decimal | None, request: QuoteRequest, book: Book | None, term: Term
    ) -> tuple[Decimal, bool]:
        """And whether it is off the book. A premium that the contract states is a fact, whatever the book says."""
        why: Shown = Text("no version of this tariff book is in force on {day}", day=term.start)
        if book:
            try:
                premium = price(quote_on(book, request)).premium
            except Refusal as refusal:
                why = Joined("; ", tuple(reasons_of(refusal, request, book)))
            else:
                if given in (None, premium):
                    return premium, False
                why = Text("the book gives {premium}", premium=premium)
        if given is None:
            raise _refusal("premium", Text("give the premium, as it cannot be calculated: {cause}", cause=why))
        self.report.note(Text("the premium is kept as given, though {cause}", cause=why), row, "premium")
        return given, True

    def lost(self, row: int, key: Values) -> None:
        self._spoilt.setdefault(key["contract_number"], row)

    def conclude(self) -> None:
        """Part of a contract would have the wrong premium, so its good rows go with its bad one."""
        for number, row in self._good:
            if bad := self._spoilt.get(number):
                self.report.refuse(
                    row, "contract_number", Text("row {row} of the same contract has a fault", row=str(bad))
                )

    def write(self, changes: Iterator[Any]) -> None:
        added: dict[str, int] = {}

        def with_party(
            head: ContractHead, line: LineValues, party: Policyholder | None
        ) -> tuple[ContractHead, LineValues]:
            if party:
                if party.inn not in added:
                    party.save()
                    added[party.inn] = party.pk
                head["policyholder_id"] = added[party.inn]
            return head, line

        store_contracts(with_party(*change) for change in changes)


def _terms_by_column(terms: Values) -> dict[str, Any]:
    figures = {name: Decimal(terms[name]) if name in terms else None for name in ("currency_factor", "load_percent")}
    return {"factors": terms.get("factors", []), **figures}


def _differences(contract: Contract, head: ContractHead, line: _Line) -> _Differences | None:
    """None for a new line of an unchanged contract."""
    changes = changes_in(vars(contract), head)
    if "terms" in changes and _terms_by_column(contract.terms) == _terms_by_column(head["terms"]):
        del changes["terms"]
    key = line["risk"], line["ordinal"]
    stored: Any = next((each for each in contract.lines.all() if (each.risk, each.ordinal) == key), None)
    if contract.quote_id:
        # Its own export changes nothing, though its quote may have been priced by an earlier version.
        if stored and {*changes, *changes_in(vars(stored), line)} <= {"version_id", "off_book"}:
            return {}
        raise _refusal("contract_number", Text("this contract was made from a quote, and an import cannot change it"))
    if "book_id" in changes or "currency" in changes:
        raise _refusal("contract_number", Text("the stored contract has another book or currency: annul it first"))
    for claim in (claim for each in contract.lines.all() for claim in each.claims.all()):
        for fault in loss_faults(Term(head["start"], head["end"]), claim.occurred_on, date.max):
            raise _refusal("start", Formula("{claim}: {fault}", claim=claim.number, fault=fault.message))
    if stored is None:
        return changes or None
    for fault in excess_faults(line["sum_insured"], stored.paid or NOTHING):
        raise _refusal("sum_insured", fault.message)
    return changes | changes_in(vars(stored), line)
