"""What the register still lacks, for a whole run or for one employer, with the way to each form."""

from urllib.parse import urlencode

from django.db.models import Exists
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.plugins.parts import Chore, Link
from calculations.plugins.registry import registry
from calculations.rules.text import Text
from discounts.models import Case, IndustryValue, Payment, Report
from discounts.rules.assessment import Facts, YearRules, is_young, lacks_state, unreported_years, window
from discounts.selectors import gathering


def for_run(year: int) -> list[Chore]:
    years = window(year)

    def load(code: str, text: Text, done: bool) -> Chore:
        table = registry.importers[code]
        return Chore(Link(table.name, reverse("import-new", args=[code]), table.permission), text, done)

    reported = Report.objects.filter(
        *(Exists(Report.objects.filter(year=each)) for each in (*years, year - 1))
    ).exists()
    return [
        load("policyholders", Text("Each with its OKVED code and risk class."), gathering.employers().exists()),
        load("reports", Text("For {first}–{last}.", first=str(years[0]), last=str(year - 1)), reported),
        load("cases", Text("An employer without cases counts as having had none."), Case.objects.exists()),
        load("payments", Text("A case without payments counts as having cost nothing."), Payment.objects.exists()),
        load(
            "industry_values",
            Text("For {year}: imported, or derived from the register and approved.", year=str(year)),
            IndustryValue.objects.filter(year=year).exists(),
        ),
    ]


def for_employer(facts: Facts, rules: YearRules, back: str) -> list[Link]:
    """Each form returns to `back`."""

    def address(route: str, *arguments: int, **query: object) -> str:
        return f"{reverse(route, args=arguments)}?{urlencode(query | {'next': back})}"

    links, pk = [], facts.employer_id
    if not is_young(facts, rules):
        stored = dict(Report.objects.filter(employer=pk).values_list("year", "pk"))
        for year in (*unreported_years(facts, rules.year), *[rules.year - 1] * lacks_state(facts)):
            url = (
                address("report-edit", stored[year])
                if year in stored
                else address("report-new", employer=pk, year=year)
            )
            links.append(Link(_("The report for %(year)s") % {"year": year}, url, "discounts.change_report"))
        if facts.okved and facts.okved not in rules.industries and not gathering.industries(rules.year, [facts.okved]):
            url = address("industry-value-new", okved=facts.okved, year=rules.year)
            links.append(Link(_("Industry values"), url, "discounts.add_industryvalue"))
    return [
        *links,
        Link(_("The employer's details"), address("policyholder-edit", pk), "policyholders.change_policyholder"),
    ]
