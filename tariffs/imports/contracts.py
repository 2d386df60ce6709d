"""A register of contracts: a row for each risk of each contract."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cache, cached_property
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.db import rows
from calculations.db.bulk import among, batches
from calculations.imports.columns import Column, Count, Currency, Day, Money, Number, words
from calculations.imports.importer import Batch, Change, Importer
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
    refusal_of,
)
from tariffs.imports.parties import IDENTIFIERS, Parties
from tariffs.imports.stored_contracts import (
    Differences,
    by_column,
    differences_from,
    known_contracts,
    terms_by_column,
    with_claims,
)
from tariffs.models import Contract
from tariffs.models.contracts import LONGEST_OBJECT
from tariffs.rules.books.book import Factor
from tariffs.rules.claims import minor_unit_faults
from tariffs.rules.contracts import FactorTerm, Terms, reasons_of, term_texts, terms_from
from tariffs.rules.cover.history import Cover, LineCover, LineKey
from tariffs.rules.quotes.rates import Rates
from tariffs.rules.quotes.request import LARGEST_SUM, ends_too_early
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.base_rate import LOAD_BOUNDS
from tariffs.selectors.books import Shelf
from tariffs.selectors.contracts import NOTHING
from tariffs.selectors.register import Stored
from tariffs.services.bulk_rows import AT_ONCE, Values
from tariffs.services.contract_register import (
    PRICED_BY,
    ContractHead,
    LineValues,
    key_in,
    rates_by_version,
    repriced,
    store_contracts,
)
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

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._first_rows, self._parties = FirstRows(), Parties(())
        #: The row of each line, by its contract's number, its risk and its ordinal.
        self._lines: dict[tuple[str, str, int], int] = {}
        self._refused = set[int]()
        self._spoilt: dict[str, int] = {}
        self._new_names: dict[str, str] = {}
        self._repriced = set[str]()
        self._unnamed: dict[str, tuple[int, ContractHead, dict[LineKey, Values]]] = {}
        #: Of the batch in hand. Each keeps alive the values whose ids are its key.
        self._shared_terms: dict[tuple[int, ...], tuple[object, Terms]] = {}
        self._version_on = cache(lambda product, day: self._shelf.in_force(product, day))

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

    @cached_property
    def _rates(self) -> dict[int | None, Rates]:
        return rates_by_version(self._shelf)

    @cached_property
    def _lacking(self) -> set[str]:
        """An empty cell clears a value, but a column that the file lacks says nothing of it."""
        table = self.report.table if isinstance(self.report, Load) else None
        return {column.name for column in self.columns} - table.layout.positions.keys() if table else set()

    def stored_rows(self, records: QuerySet[Contract]) -> Iterator[Values]:
        fields = ("pk", "book__code", *(f"policyholder__{name}" for name in IDENTIFIERS))
        for batch in batches(records.values_list(*fields).iterator(AT_ONCE), AT_ONCE):
            known = known_contracts(Contract.objects.filter(pk__in=[each[0] for each in batch]))
            for pk, product, *party in (each for each in batch if each[0] in known):
                stored = known[pk].concluded
                head = {name: value or None for name, value in zip(IDENTIFIERS, party, strict=True)} | {
                    "contract_number": stored.head["number"],
                    "product": product,
                    **{name: stored.head[name] for name in ("start", "end", "currency")},
                }
                for key, line in stored.lines.items():
                    own = {name: line[name] for name in ("risk", "sum_insured", "premium")}
                    yield head | by_column(stored, key) | own | {"ordinal": key.ordinal if key.ordinal > 1 else None}

    def identity(self, values: Values) -> object:
        return values["contract_number"], values["risk"], values["ordinal"] or 1

    def previewed(self, values: Values) -> Values:
        product = code_for(values["product"], self._products) or ""
        factors = self._shelf.factors(product)
        return {
            **values,
            "product": self._books[product].name,
            "risk": self._shelf.risks(product)[values["risk"]].name,
            **{name: _named_factors(values[name], factors) for name in ("factors", "line_factors")},
        }

    def examine(self, batch: Batch) -> Iterator[Change]:
        self._shared_terms.clear()
        found = Contract.objects.filter(number__in=among({values["contract_number"] for values in batch.values()}))
        contracts = {each.now.head["number"]: each for each in with_claims(known_contracts(found))}
        self._parties.look_up(batch.values(), [each.now.head["policyholder_id"] for each in contracts.values()])
        for row, values in list(batch.items()):
            contract = contracts.get(values["contract_number"])
            holder = self._parties.by_id[contract.now.head["policyholder_id"]] if contract else None
            try:
                party = self._party(row, values, holder)
                head, line = self._read(row, values, party, contract.concluded if contract else None)
                differences = differences_from(contract, head, line) if contract else None
            except Refusal as refusal:
                self._spoilt.setdefault(values["contract_number"], row)
                self._refused.add(row)
                for fault in refusal.faults:
                    self.report.refuse(row, fault.field, fault.message)
                continue
            values.update(name=party.name, premium=line["premium"], risk=line["risk"])
            record = head, line, None if party.pk else {"inn": party.inn, "name": party.name, "kind": str(party.kind)}
            if contract:
                self._follow(row, contract.now, head, key_in(line), differences or {})
            if differences:
                yield Change(row, record, self._named(differences, holder, party))
            elif differences is None:
                yield Change(row, record)

    def _follow(self, row: int, stored: Stored, head: ContractHead, key: LineKey, changed: Differences) -> None:
        """Keep track of the stored lines that new terms will reprice unless the file names them."""
        number = head["number"]
        if number not in self._repriced and not changed.keys().isdisjoint(PRICED_BY):
            self._repriced.add(number)
            self._unnamed[number] = (row, head, dict(stored.lines))
        if unnamed := self._unnamed.get(number):
            unnamed[2].pop(key, None)
            if not unnamed[2]:
                del self._unnamed[number]

    def _named(self, differences: Differences, holder: Policyholder | None, party: Policyholder) -> Differences:
        """By column, and with records as people know them."""
        named = dict(differences)
        if named.pop("policyholder_id", None):
            named["name"] = str(holder), str(party)
        if "factors" in named:
            named["line_factors"] = named.pop("factors")
        if "insured_object" in named:
            named["object"] = named.pop("insured_object")
        if terms := named.pop("terms", None):
            named |= changes_in(*map(terms_by_column, terms))
        if versions := named.pop("version_id", None):
            names = {version.pk: str(version) for version in self._shelf.versions}
            named["product"] = names.get(versions[0], ""), names.get(versions[1])
        if off_book := named.pop("off_book", None):
            named[gettext("premium is not the book's")] = off_book
        return named

    def _party(self, row: int, values: Values, holder: Policyholder | None) -> Policyholder:
        said = {name: values[name] for name in OF_THE_CONTRACT}
        if disagreements := self._first_rows.disagreements(values["contract_number"], row, said):
            raise Refusal(Fault(*each) for each in disagreements)
        given = (name for name in IDENTIFIERS if name not in self._lacking)
        if holder and all((values[name] or None) == (getattr(holder, name) or None) for name in given):
            return holder  # Even if it has a namesake.
        try:
            party = self._parties.find(values)
        except Unreadable as error:
            raise refusal_of("inn" if values["inn"] else "name", error.message) from None
        if not party.pk and party.inn not in self._new_names:
            self._new_names[party.inn] = party.name
            self.report.note(Text("the policyholder “{name}” will be added", name=party.name), row, "inn")
        name = party.name if party.pk else self._new_names[party.inn]
        if values["name"] not in (None, name) and words(values["name"]) != words(name):
            self.report.note(Text("taken as the policyholder “{name}”, by the number", name=name), row, "name")
        return party

    def _read(
        self, row: int, values: dict[str, Any], party: Policyholder, stored: Stored | None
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
        for name, value in by_column(stored, LineKey(risk, ordinal)).items() if stored else ():
            if name in self._lacking:
                values[name] = value
        count = values["count"] or 1
        if values["sum_insured"] * count >= LARGEST_SUM:
            message = Text("the sum insured of all units together must be below {most}", most=LARGEST_SUM)
            faults.append(Fault("count", message))
        for column in ("factors", "line_factors"):
            for each in values[column] or ():
                if (product, each["code"]) not in self._factors:
                    message = Text("the book “{book}” has no factor “{code}”", book=book.name, code=each["code"])
                    faults.append(Fault(column, message))
        if values["premium"]:
            faults += minor_unit_faults("premium", values["premium"], values["currency"])
        if faults:
            raise Refusal(faults)
        terms = self._terms(values)
        factors = values["line_factors"] or []
        version = self._version_on(product, term.start)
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
        if stored and "premium" in self._lacking:
            given = _premium_to_keep(stored, head, line)
        line["premium"], line["off_book"] = self._premium(row, given, term, head, line)
        return head, line

    def _terms(self, values: Values) -> Terms:
        """Rows whose cells were alike hold the very same values. They share their terms, to be encoded only once."""
        parts = values["factors"], values["currency_factor"], values["load_percent"]
        if (key := tuple(map(id, parts))) not in self._shared_terms:
            self._shared_terms[key] = parts, terms_from(parts[0] or [], *parts[1:])
        return self._shared_terms[key][1]

    def _premium(
        self, row: int, given: Decimal | None, term: Term, head: ContractHead, line: LineValues
    ) -> tuple[Decimal, bool]:
        """And whether it is off the book. A premium that the contract states is a fact, whatever the book says."""
        why: Shown
        if (rates := self._rates.get(head["version_id"])) is None:
            why = Text("no version of this tariff book is in force on {day}", day=term.start)
        else:
            cover = LineCover(line["sum_insured"], line["count"], line["factors"])
            try:
                premium = rates.premium(term, head["currency"], head["terms"], line["risk"], cover)
            except Refusal as refusal:
                request = Cover(head["terms"], {key_in(line): cover}).request(rates.book.code, term, head["currency"])
                why = Joined("; ", tuple(reasons_of(refusal, request, rates.book)))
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
        for (number, _risk, _ordinal), row in self._lines.items() if self._spoilt else ():
            if (bad := self._spoilt.get(number)) and row not in self._refused:
                self.report.refuse(
                    row, "contract_number", Text("row {row} of the same contract has a fault", row=str(bad))
                )
        for number, (row, head, lines) in self._unnamed.items():
            for line in () if number in self._spoilt else lines.values():
                premium, _off_book = repriced(line, head, self._rates.get(head["version_id"]))
                message = Text(
                    "the file lacks this contract's line “{risk}”; on the new terms its premium of {old} is {new}",
                    risk=line["risk"],
                    old=line["premium"],
                    new=premium,
                )
                self.report.note(message, row, "contract_number")

    def write(self, changes: Iterator[Any]) -> None:
        self._first_rows.clear()
        self._lines.clear()
        self._parties = Parties(())
        store_contracts(_with_new_parties(changes), self.user)


def _with_new_parties(changes: Iterator[Any]) -> Iterator[tuple[ContractHead, LineValues]]:
    added: dict[str, int] = {}
    for batch in batches(changes, AT_ONCE):
        new: dict[str, Values] = {}
        for _head, _line, party in batch:
            if party and party["inn"] not in added:
                new.setdefault(party["inn"], party)
        added |= rows.insert_keyed(Policyholder, list(new.values()), "inn")
        for head, line, party in batch:
            if party:
                head["policyholder_id"] = added[party["inn"]]
            yield head, line


def _named_factors(chosen: list[FactorTerm] | None, factors: Mapping[str, Factor]) -> Shown | None:
    return Joined("; ", tuple(term_texts({"factors": chosen}, factors))) if chosen else None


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
