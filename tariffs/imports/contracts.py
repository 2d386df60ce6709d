"""A register of contracts: a row for each risk of each contract."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Prefetch, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.imports.columns import Column, Count, Currency, Day, Money, Number, words
from calculations.imports.importer import Batch, Change, Importer, Report
from calculations.imports.loading import Load
from calculations.rules.parsing import Unreadable
from calculations.rules.request import POSITIVE, Bounds, Fault, Refusal, not_among
from calculations.rules.text import Joined, Shown, Text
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
from tariffs.imports.stored_contracts import (
    Differences,
    Stored,
    as_concluded,
    by_column,
    differences_from,
    refusal_of,
    terms_by_column,
)
from tariffs.models import Contract, ContractLine
from tariffs.models.contracts import LONGEST_OBJECT
from tariffs.rules.books.book import Book
from tariffs.rules.claims import minor_unit_faults
from tariffs.rules.contracts import QuoteRequest, reasons_of, request_of, terms_from
from tariffs.rules.cover.history import LineKey
from tariffs.rules.quotes.pricing import price
from tariffs.rules.quotes.request import LARGEST_SUM, ends_too_early, quote_on
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.base_rate import LOAD_BOUNDS
from tariffs.selectors.books import Shelf, frozen_book
from tariffs.selectors.contracts import NOTHING, paid_on
from tariffs.services.bulk_rows import Values
from tariffs.services.contract_register import PRICED_BY, ContractHead, LineValues, key_in, repriced, store_contracts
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
    "object",
    "concluded_on",
)
_OF_COVER = r"( (срока|периода|действия|страхования|договора|полиса|ответственности))*"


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
        Count(
            "count",
            "Число единиц|количество единиц|число карт|количество карт|число застрахованных|units",
            optional=True,
            bounds=Bounds(least=1),
        ),
        Column("object", "Объект страхования|объект|insured object", optional=True, longest=LONGEST_OBJECT),
        Day("concluded_on", "Дата заключения|дата заключения договора|дата договора", optional=True),
    )
    exported_model = Contract

    def __init__(self, user: User | None, report: Report) -> None:
        super().__init__(user, report)
        self._first_rows = FirstRows()
        self._lines: dict[tuple[str, str, int], int] = {}
        self._good: list[tuple[str, int]] = []
        self._spoilt: dict[str, int] = {}
        self._new_names: dict[str, str] = {}
        self._unnamed: dict[str, tuple[int, ContractHead, dict[LineKey, ContractLine]]] = {}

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

    def _has_column(self, name: str) -> bool:
        """An empty cell clears a value, but a column that the file lacks says nothing of it."""
        table = self.report.table if isinstance(self.report, Load) else None
        return table is None or name in table.layout.positions

    def stored_rows(self, records: QuerySet[Contract]) -> Iterator[Values]:
        rows = records.select_related("policyholder", "book", "first_cover").prefetch_related("lines")
        for contract in rows.iterator(2000):
            party, stored = contract.policyholder, as_concluded(contract)
            head = {name: getattr(party, name) or None for name in IDENTIFIERS} | {
                "contract_number": contract.number,
                "product": contract.book.code,
                **{name: stored.head[name] for name in ("start", "end", "currency")},
            }
            for key, line in stored.lines.items():
                own = {name: line[name] for name in ("risk", "sum_insured", "premium")}
                yield head | by_column(stored, key) | own | {"ordinal": key.ordinal if key.ordinal > 1 else None}

    def identity(self, values: Values) -> object:
        return values["contract_number"], values["risk"], values["ordinal"] or 1

    def examine(self, batch: Batch) -> Iterator[Change]:
        parties, numbers = Parties(batch.values()), {values["contract_number"] for values in batch.values()}
        lines = ContractLine.objects.annotate(paid=paid_on("claim__line"))
        found = Contract.objects.filter(number__in=numbers).prefetch_related(Prefetch("lines", lines), "lines__claims")
        related = ("policyholder", "version__book", "first_cover")
        contracts = {contract.number: contract for contract in found.select_related(*related)}
        for row, values in list(batch.items()):
            try:
                contract = contracts.get(values["contract_number"])
                party = self._party(row, values, parties, contract)
                head, line = self._read(row, values, party, contract)
                differences = differences_from(contract, head, line) if contract else None
            except Refusal as refusal:
                self._spoilt.setdefault(values["contract_number"], row)
                for fault in refusal.faults:
                    self.report.refuse(row, fault.field, fault.message)
            else:
                self._good.append((values["contract_number"], row))
                values |= {"name": party.name, "premium": line["premium"], "risk": line["risk"]}
                if contract:
                    self._follow(row, contract, head, key_in(line), differences or {})
                if contract and differences:
                    yield Change(
                        row, (head, line, None if party.pk else party), self._named(differences, contract, party)
                    )
                elif differences is None:
                    yield Change(row, (head, line, None if party.pk else party))

    def _follow(self, row: int, contract: Contract, head: ContractHead, key: LineKey, changed: Differences) -> None:
        """Keep track of the stored lines that new terms will reprice unless the file names them."""
        if contract.number not in self._unnamed and changed.keys() & set(PRICED_BY):
            self._unnamed[contract.number] = row, head, {line.key: line for line in contract.lines.all()}
        if contract.number in self._unnamed:
            self._unnamed[contract.number][2].pop(key, None)

    def _named(self, differences: Differences, contract: Contract, party: Policyholder) -> Differences:
        """By column, and with records as people know them."""
        named = dict(differences)
        if named.pop("policyholder_id", None):
            named["name"] = str(contract.policyholder), str(party)
        if "factors" in named:
            named["line_factors"] = named.pop("factors")
        if "insured_object" in named:
            named["object"] = named.pop("insured_object")
        if terms := named.pop("terms", None):
            named |= changes_in(*map(terms_by_column, terms))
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
        given = filter(self._has_column, IDENTIFIERS)
        if contract and all((values[name] or None) == (getattr(contract.policyholder, name) or None) for name in given):
            return contract.policyholder  # Even if it has a namesake.
        try:
            party = parties.find(values)
        except Unreadable as error:
            raise refusal_of("inn" if values["inn"] else "name", error.message) from None
        if not party.pk and party.inn not in self._new_names:
            self._new_names[party.inn] = party.name
            self.report.note(Text("the policyholder “{name}” will be added", name=party.name), row, "inn")
        name = party.name if party.pk else self._new_names[party.inn]
        if values["name"] and words(values["name"]) != words(name):
            self.report.note(Text("taken as the policyholder “{name}”, by the number", name=name), row, "name")
        return party

    def _read(
        self, row: int, values: Values, party: Policyholder, contract: Contract | None
    ) -> tuple[ContractHead, LineValues]:
        if (product := code_for(values["product"], self._products)) is None:
            raise refusal_of("product", not_among(values["product"], self._books))
        if (risk := code_for(values["risk"], self._risks[product])) is None:
            raise refusal_of("risk", not_among(values["risk"], self._shelf.risks(product)))
        term, book = Term(values["start"], values["end"]), self._books[product]
        faults = [Fault("end", ends_too_early(term))] if term.end < term.start else []
        ordinal = values["ordinal"] or 1
        if (first := self._lines.setdefault((values["contract_number"], risk, ordinal), row)) != row:
            faults.append(Fault("risk", Text("row {row} has the same key", row=str(first))))
        stored = as_concluded(contract) if contract else None
        for name, value in by_column(stored, LineKey(risk, ordinal)).items() if stored else ():
            if not self._has_column(name):
                values[name] = value
        count = values["count"] or 1
        if values["sum_insured"] * count >= LARGEST_SUM:
            message = Text("the sum insured of all units together must be below {most}", most=LARGEST_SUM)
            faults.append(Fault("count", message))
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
        request = request_of(
            product, term, values["currency"], terms, [(risk, values["sum_insured"], factors)], [count]
        )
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
            "insured_object": values["object"] or "",
            "concluded_on": values["concluded_on"],
        }
        line = LineValues(
            risk=risk, ordinal=ordinal, sum_insured=values["sum_insured"], count=count, factors=factors, premium=NOTHING
        )
        given = values["premium"]
        if stored and not self._has_column("premium"):
            given = _premium_to_keep(stored, head, line)
        priced_by = frozen_book(version) if version else None
        line["premium"], line["off_book"] = self._premium(row, given, request, priced_by, term)
        return head, line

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
            raise refusal_of("premium", Text("give the premium, as it cannot be calculated: {cause}", cause=why))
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
        books = {version.pk: frozen_book(version) for version in self._shelf.versions}
        for number, (row, head, lines) in self._unnamed.items():
            for line in () if number in self._spoilt else lines.values():
                premium, _off_book = repriced(line, head, books.get(head["version_id"] or 0))
                message = Text(
                    "the file lacks this contract's line “{risk}”; on the new terms its premium of {old} is {new}",
                    risk=line.risk,
                    old=line.premium,
                    new=premium,
                )
                self.report.note(message, row, "contract_number")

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

        store_contracts((with_party(*change) for change in changes), self.user)


def _premium_to_keep(stored: Stored, head: ContractHead, line: LineValues) -> Decimal | None:
    """For a file with no premiums. A stated one stays, and the book's follows the cover."""
    if (own := stored.lines.get(key_in(line))) is None:
        return None
    is_same = (
        all(own[name] == dict(line)[name] for name in ("sum_insured", "count", "factors"))
        and (stored.head["start"], stored.head["end"]) == (head["start"], head["end"])
        and terms_by_column(stored.head["terms"]) == terms_by_column(head["terms"])
    )
    return own["premium"] if is_same or own["off_book"] else None
