from datetime import date
from fractions import Fraction
from math import floor
from typing import Any

from crispy_forms.layout import Fieldset
from django.http import QueryDict
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.rules.exact import from_units, plain
from calculations.rules.parsing import Unreadable, parse_date
from calculations.rules.text import Text
from calculations.text.form_fields import NumberWidget
from calculations.text.language import say
from calculations.web.request_forms import (
    RequestForm,
    Ticked,
    Typed,
    TypedDate,
    TypedNumber,
    columns,
    said,
    symbol_label,
)
from discounts.forms.records import INDUSTRY_LABELS
from discounts.models import RiskClass, stored_editions
from discounts.rules.assessment import ALL_REPORTED, Facts, YearRules, employees
from discounts.rules.request import LABELS, SYMBOLS
from discounts.selectors import gathering
from policyholders.models import Policyholder


def parse_or_today(typed: str | None) -> date:
    try:
        return parse_date(typed)
    except Unreadable:
        return timezone.localdate()


def typed_figures(facts: Facts, rules: YearRules) -> dict[str, Any]:
    """The register's figures as a request has them. What the register lacks stays empty."""
    inputs = {name: getattr(facts, name) for name in SYMBOLS} | {
        "benefits": plain(from_units(facts.benefits, 2)),
        "contributions": None,
        "headcount": None,
        "fatal_last_year": facts.deaths > 0,
        "group_deaths": facts.group_deaths,
    }
    if facts.reported_years == ALL_REPORTED:
        # A mean of three may not end. Cut short, and never rounded up, it leaves every tie in b on its own side.
        headcount = Fraction(floor(employees(facts.headcount, rules.edition) * 10**20), 10**20)
        inputs |= {"contributions": plain(from_units(facts.contributions, 2)), "headcount": plain(headcount)}
    if industry := rules.industries.get(facts.okved):
        inputs["industry"] = {name: plain(from_units(int(value), 2)) for name, value in industry._asdict().items()}
    return inputs


class DiscountForm(RequestForm):
    as_of = TypedDate(_("Date of the calculation"))
    base_rate = TypedNumber(_("Rate of the risk class, %"))
    fatal_last_year = Ticked(said(LABELS["fatal_last_year"]))
    group_deaths = TypedNumber(said(LABELS["group_deaths"]), _("In the previous year. Leave 0 if there were none."))

    @classmethod
    def starting_inputs(cls, query: QueryDict) -> dict[str, Any]:
        as_of = parse_or_today(query.get("as_of"))
        inputs: dict[str, Any] = {"as_of": as_of.isoformat(), "group_deaths": 0}
        pk = query.get("policyholder", "")
        if not pk.isdecimal() or not (party := Policyholder.objects.filter(pk=pk[:18]).first()):
            return inputs
        if risk_class := RiskClass.objects.filter(number=party.risk_class or 0).first():
            inputs["base_rate"] = plain(risk_class.rate_percent)
        if party.reg_number and stored_editions().in_force(as_of):
            inputs |= typed_figures(*gathering.assessed(party, as_of))
        return inputs

    def extra_fields(self) -> dict[str, Typed]:
        decided = NumberWidget({"placeholder": _("0 for none")})
        return {
            **{name: TypedNumber(symbol_label(LABELS[name], symbol)) for name, symbol in SYMBOLS.items()},
            **{f"industry-{name}": TypedNumber(label) for name, label in INDUSTRY_LABELS.items()},
            "ruling-surcharge_percent": TypedNumber(_("Surcharge, %"), widget=decided),
            "ruling-reason": Typed(_("Reason")),
        }

    def layout(self) -> list[Any]:
        return [
            columns("as_of", "base_rate"),
            Fieldset(
                _("Totals of the three years before the calculation"),
                columns("benefits", "contributions"),
                columns("cases", "headcount"),
                columns("incapacity_days", "nonfatal_accidents"),
            ),
            Fieldset(
                _("On 1 January of the year of the calculation"),
                columns("workplaces_total", "workplaces_assessed", "workplaces_harmful"),
                columns("exams_due", "exams_passed"),
            ),
            Fieldset(_("Industry values"), columns("industry-a", "industry-b", "industry-c")),
            Fieldset(_("Deaths"), columns("fatal_last_year", "group_deaths")),
            Fieldset(
                _("A person's decision, where the formula gives none"),
                columns("ruling-surcharge_percent", "ruling-reason"),
                css_class="only-review",
            ),
        ]

    def hints(self) -> dict[str, str]:
        hints = {}
        if (day := self.typed_date("as_of")) and (edition := stored_editions().in_force(day)):
            hints[self["as_of"].auto_id] = say(
                Text(
                    "Edition {edition}; the tariff for {year}, from the years {window}",
                    edition=edition.code,
                    year=str(day.year + 1),
                    window=f"{day.year - 3}–{day.year - 1}",
                )
            )
        if rate := self.typed_number("base_rate"):
            number = next((each.number for each in RiskClass.objects.all() if each.rate_percent == rate), None)
            hint = Text("Risk class {number}", number=number) if number else Text("No risk class has this rate")
            hints[self["base_rate"].auto_id] = say(hint)
        return hints
