"""The sheets that leave a case out of the calculation, and that record a court's ruling."""

from datetime import date
from enum import StrEnum

from calculations.rules.exact import from_units
from calculations.rules.text import Shown, Text
from calculations.rules.worksheet import Given, Headline, Outcome, Worksheet
from discounts.rules.pinned import CourtInputs, ExclusionInputs, PinnedCase

EXCLUSION = "case_exclusion"
COURT_RULING = "court_ruling"


class Finding(StrEnum):
    ANNULLED = "annulled"
    #: Annulled too, but the same result may be decided again.
    PROCEDURE = "procedure"
    UPHELD = "upheld"


FINDING_LABELS = {
    Finding.ANNULLED: Text("Annulled by the court on the merits"),
    Finding.PROCEDURE: Text("Annulled by the court for a fault of procedure"),
    Finding.UPHELD: Text("Upheld by the court"),
}


def case_details(case: PinnedCase) -> list[Given]:
    return [
        Given(Text("Insured case"), case["case_number"]),
        Given(Text("Date of the case"), date.fromisoformat(case["occurred_on"])),
        Given(Text("Kind"), Text("Accident") if case["is_accident"] else Text("Occupational disease")),
        Given(Text("Days of incapacity"), case["incapacity_days"]),
        Given(Text("Fatal outcome"), case["fatal"]),
        Given(Text("Third parties at fault"), case["third_party_fault"]),
        Given(Text("Paid on the case so far"), from_units(case["paid"], 2), "RUB"),
    ]


def explain_exclusion(inputs: ExclusionInputs) -> Outcome:
    case = inputs["case"]
    worksheet = Worksheet(
        subject=Text("Case {number}", number=case["case_number"]),
        rules=Text("A specialist's judgement: order 39н itself excuses third-party fault for deaths only"),
        headline=Headline(
            Text("The case and all its payments are left out of the employer's indicators"),
            remark=Text("Ground: {ground}", ground=inputs["ground"]),
        ),
        givens=case_details(case),
        caveats=[
            Text("This holds for the tariff of every year, while the case keeps this employer and this date."),
            Text("Decisions that counted the case become stale. They stay in force until they are replaced."),
        ],
    )
    return Outcome(dict(inputs), {"case": case["id"]}, worksheet, {})


def explain_court_ruling(inputs: CourtInputs) -> Outcome:
    finding, number = Finding(inputs["finding"]), inputs["number"]
    effect: Shown = (
        Text("Sheet {number} loses its force with the approval of this record.", number=number)
        if inputs["ends_force"]
        else Text("This record does not change the force of sheet {number}.", number=number)
    )
    worksheet = Worksheet(
        subject=Text("Tariff for {year}", year=str(inputs["year"])),
        rules=Text("Court case {number}", number=inputs["case_number"]),
        headline=Headline(FINDING_LABELS[finding], remark=effect),
        givens=[
            Given(Text("Contested sheet"), number),
            Given(Text("Court"), inputs["court"]),
            Given(Text("Number of the court case"), inputs["case_number"]),
            Given(Text("Date of the ruling"), date.fromisoformat(inputs["ruled_on"])),
            *([Given(Text("What the court found"), inputs["summary"])] if inputs["summary"] else []),
        ],
    )
    if finding is Finding.ANNULLED:
        worksheet.caveats.append(Text("While this ruling stands, the same answer cannot be given on the same figures."))
    return Outcome(dict(inputs), {"finding": finding.value}, worksheet, {})
