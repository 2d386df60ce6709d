"""The forms of an endorsement and of a termination. Each is about one stored contract."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.rules.exact import plain
from calculations.rules.request import Fault
from calculations.rules.text import Formula, Joined, Shown, Text
from calculations.text.language import say
from calculations.web.request_forms import Picked, RequestForm, Ticked, Typed, TypedDate, TypedNumber, columns, said
from tariffs.forms.quote import FactorForm, HasFactors, Inputs, LineForm, rows_of
from tariffs.models import Contract
from tariffs.rules.contracts import term_texts
from tariffs.rules.cover.history import LineCover, LineKey
from tariffs.rules.cover.termination import REASONS, Reason
from tariffs.rules.cover.wording import line_name
from tariffs.rules.quotes.request import MOST_LINES
from tariffs.selectors.books import frozen_book
from tariffs.selectors.changes import payouts_on
from tariffs.selectors.cover import book_of, covers_of
from tariffs.selectors.premiums import premium_account


class _AboutContract(RequestForm):
    page_template = "tariffs/contracts/change_fields.html"
    naming_fields = ("contract_number",)

    contract_number = Typed(_("Contract"), widget=forms.HiddenInput)

    @classmethod
    def starting_inputs(cls, query: QueryDict) -> dict[str, Any]:
        return {"contract_number": query.get("contract")}

    @cached_property
    def contract(self) -> Contract | None:
        number = self["contract_number"].value() or ""
        return Contract.objects.filter(number=number).first() if number.isprintable() else None

    def describe(self, fault: Fault) -> str:
        return gettext("Contract") if fault.field == "contract" else super().describe(fault)


class ChangedLineForm(LineForm):
    """One of the contract's own lines, which has an `ordinal`, or a new one. An empty field stays as it is."""

    ordinal = Typed("", widget=forms.HiddenInput)
    without_factors = Ticked(_("Remove this risk's own factors"))

    stand_ins = {"": "sum_insured", "ordinal": "sum_insured"}
    #: On the first day of the change.
    current: LineCover | None = None

    @property
    def key(self) -> LineKey | None:
        risk, ordinal = self["risk"].value(), str(self["ordinal"].value() or "")
        return LineKey(risk, int(ordinal[:4])) if ordinal.isdecimal() and risk in self.book.risks else None

    @property
    def title(self) -> Shown:
        return line_name(self.book, self.key) if self.key else ""

    def layout(self) -> list[Any]:
        if not self.key:
            return super().layout()
        self.fields["count"].widget.attrs.pop("placeholder", None)
        return [columns("sum_insured", "count")]

    def request(self) -> dict[str, Any]:
        request = super().request()
        if request.pop("without_factors", False):
            request.setdefault("factors", [])
        if self.key and request.keys() <= {"risk", "ordinal"}:
            return {}
        if self.key and self.current:
            request.setdefault("sum_insured", plain(self.current.sum_insured))
        return request

    def hints(self) -> dict[str, str]:
        if not self.key:
            return super().hints()
        if (line := self.current) is None:
            return {self["sum_insured"].auto_id: gettext("not covered on that day")}
        return {
            self["sum_insured"].auto_id: say(Text("now {sum}; 0 ends this risk's cover", sum=line.sum_insured)),
            self["count"].auto_id: say(Text("now {units}", units=line.count)),
        }

    @property
    def own_factors(self) -> Shown:
        factors = self.current.factors if self.current else []
        return Joined("; ", tuple(term_texts({"factors": factors}, self.book.factors))) if factors else ""


class EndorsementForm(_AboutContract, HasFactors):
    effective = TypedDate(_("First day of the new cover"))
    end = TypedDate(_("New last day of cover"), _("Only to extend the term."))
    drop_factors = Typed(_("Remove these factors and clauses"), widget=forms.CheckboxSelectMultiple)

    def __init__(self, data: QueryDict | None = None, inputs: Inputs | None = None, prefix: str | None = None) -> None:
        change = ((inputs or {}).get("changes") or [{}])[-1]
        super().__init__(data, {**change, "contract_number": (inputs or {}).get("contract_number")}, prefix)
        self.factors, self.lines = [], list[ChangedLineForm]()
        if (contract := self.contract) is None:
            return
        self.book = frozen_book(contract.version) if contract.version else book_of(contract)
        self.add_factors(data, change)
        self.lines = rows_of(ChangedLineForm, self.book, "lines", data, self._lines(contract, change), MOST_LINES)
        covers, day = covers_of(contract), self.typed_date("effective") or contract.end
        current = next((cover for term, cover in reversed(covers) if term.start <= max(day, contract.start)), None)
        for line in self.lines:
            line.current = current.lines.get(line.key) if current and line.key else None
        names = book_of(contract).factors
        codes = (each["code"] for _term, cover in covers for each in cover.terms.get("factors", ()))
        self.fields["drop_factors"].widget.choices = [(code, say(names[code].name)) for code in dict.fromkeys(codes)]

    @staticmethod
    def _lines(contract: Contract, change: Inputs) -> list[Inputs]:
        """A row for each of the contract's lines, with what the change says of it, and then its new ones."""
        changed = {LineKey(line["risk"], line.get("ordinal", 1)): line for line in change.get("lines", ())}
        rows = []
        for line in contract.lines.all():
            stated = changed.pop(line.key, {})
            rows.append({**stated, **line.key._asdict(), "without_factors": stated.get("factors") == []})
        return [*rows, *changed.values()]

    def layout(self) -> list[Any]:
        return ["contract_number", columns("effective", "end")]

    @property
    def factor_options(self) -> list[dict[str, str]]:
        """Events during the term come first."""
        factors = sorted(self.book.factors.values(), key=lambda factor: not factor.is_mid_term)
        return [
            {
                "value": factor.code,
                "text": say(factor.name),
                "detail": say(Text("by bands") if factor.is_banded else factor.bands[0].corridor.text()),
            }
            for factor in factors
        ]

    def rows(self) -> dict[str, Sequence[RequestForm]]:
        return {"lines": [line for line in self.lines if line.request()], "factors": self.factors}

    def parts(self) -> list[RequestForm]:
        return [self, *(part for row in (*self.lines, *self.factors) for part in row.parts())]

    def request(self) -> dict[str, Any]:
        change = super().request()
        change.pop("drop_factors", None)
        if dropped := self["drop_factors"].value():
            change["drop_factors"] = list(dropped)
        return {"contract_number": change.pop("contract_number", None), "changes": [change]}

    def field_for(self, path: str) -> forms.BoundField | None:
        inner = path.removeprefix("changes.0.")
        return None if inner in (path, "drop_factors") else super().field_for(inner)

    def describe(self, fault: Fault) -> str:
        if (field := self.field_for(fault.field)) is None:
            return super().describe(fault)
        row = field.form
        title = say(row.title) if isinstance(row, FactorForm | ChangedLineForm) else ""
        return " · ".join(filter(None, [title, str(field.label)]))

    def hints(self) -> dict[str, str]:
        return {target: hint for part in self.parts()[1:] for target, hint in part.hints().items()}


class TerminationForm(_AboutContract):
    terminated_on = TypedDate(_("First day without cover"))
    reason = Picked(_("Ground for termination"), [("", ""), *((each.value, said(REASONS[each])) for each in Reason)])
    expenses_percent = TypedNumber(_("Expenses, % of the unearned premium"), _("Only by agreement."))
    payouts = TypedNumber(_("Payouts to keep from the refund"), _("Only by agreement."))
    concluded_on = TypedDate(_("Concluded on"), _("Only for the cooling-off period."))

    def layout(self) -> list[Any]:
        is_known = self.contract and self.contract.concluded_on and not self["concluded_on"].value()
        ground = columns("terminated_on", "reason", css_class="fields-narrow-wide")
        names = ["contract_number", ground, columns("expenses_percent", "payouts")]
        return names if is_known else [*names, columns("concluded_on", css_class="fields-narrow-wide")]

    def field_for(self, path: str) -> forms.BoundField | None:
        return None if path == "contract_number" else super().field_for(path)

    def hints(self) -> dict[str, str]:
        if (contract := self.contract) is None:
            return {}
        paid = Formula("{label}: {amount}", label=Text("Premium paid"), amount=premium_account(contract).paid)
        hints = {self["terminated_on"].auto_id: say(paid)}
        if self["reason"].value() == Reason.AGREEMENT:
            made = Formula("{label}: {amount}", label=Text("Paid on claims"), amount=payouts_on(contract))
            hints[self["payouts"].auto_id] = say(made)
        return hints
