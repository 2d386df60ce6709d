"""The offer: a letter to the client, with one variant of cover or several side by side."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from calculations.rules.text import Formula, Joined, Name, Plural, Shown, Text
from calculations.rules.worksheet import Column, Headline, Outcome, Row, Table, Worksheet
from tariffs.rules.books.book import DEDUCTIBLE_TYPES
from tariffs.rules.quotes.offer_inputs import OfferedClause, OfferedDeductible, OfferedLine, OfferInputs, Variant
from tariffs.rules.quotes.terms import limits_texts

#: As many as fit across a page.
MOST_OFFERED = 4
#: Some rows of one variant's column: by what matches a row across variants, its label and its cell.
_Group = dict[Hashable, tuple[Shown, Shown]]
_ABSENT = "—"
_HOW_DEDUCTIBLES_WORK = {
    "unconditional": Text("An unconditional deductible is subtracted from the payout on each loss."),
    "conditional": Text(
        "With a conditional deductible, a loss that does not exceed it is not paid, "
        "and a larger one is paid with nothing subtracted."
    ),
}


def build_offer(inputs: OfferInputs) -> Outcome:
    variants, product = inputs["variants"], Name(**inputs["product"])
    if len(variants) == 1:
        (only,) = variants
        tables = [_risks(Text("Risks and premium"), only), _clauses(only), _payments(only)]
        headline = Headline(Text("Premium"), Decimal(only["premium"]), only["currency"])
    else:
        tables = [_side_by_side(variants), *(_risks(_title(index), each) for index, each in enumerate(variants))]
        premiums = Joined("; ", tuple(_amount(each["premium"], each) for each in variants))
        headline = Headline(Plural("{count} variant", "{count} variants", len(variants)), remark=premiums)
    worksheet = Worksheet(
        subject=Joined(". ", (product, inputs["object"])),
        rules=Text("Approved quotes: {numbers}", numbers=", ".join(each["quote"] for each in variants)),
        headline=headline,
        tables=[table for table in tables if table.rows],
        letter=list(_letter(inputs)),
        caveats=list(_explanations(variants)),
    )
    figures = {"valid_until": inputs["valid_until"], "premiums": [each["premium"] for each in variants]}
    return Outcome(dict(inputs), figures, worksheet, {})


def _letter(inputs: OfferInputs) -> Iterator[Shown]:
    variants, last_day = inputs["variants"], date.fromisoformat(inputs["valid_until"])
    if len(variants) == 1:
        yield Text(
            "We offer you insurance from {start} to {end}, for a premium of {premium}.",
            start=date.fromisoformat(variants[0]["start"]),
            end=date.fromisoformat(variants[0]["end"]),
            premium=_amount(variants[0]["premium"], variants[0]),
        )
        accept = Text("To accept it, let us know by that day, and we will draw up the contract.")
    else:
        yield Plural(
            "We offer you a choice of {count} variant of insurance.",
            "We offer you a choice of {count} variants of insurance.",
            len(variants),
        )
        accept = Text("Tell us by that day which one you choose, and we will draw up the contract.")
    product = Text("Kind of insurance: {product}.", product=Name(**inputs["product"]))
    yield Joined("\n", (product, Text("Insured object: {object}.", object=inputs["object"].rstrip("."))))
    yield Joined(" ", (Text("This offer is valid up to and including {day}.", day=last_day), accept))
    if any(date.fromisoformat(each["instalments"][0]["due"]) < last_day for each in variants):
        yield Text("If a payment's day has passed by the time the contract is concluded, it is due at once.")
    if inputs["message"]:
        yield inputs["message"]


def _explanations(variants: Sequence[Variant]) -> Iterator[Shown]:
    lines = [line for variant in variants for line in variant["lines"]]
    yield Text("A rate is a percentage of the sum insured, for the whole term.")
    if any(line["count"] > 1 for line in lines):
        yield Text("Where there are several units, the sum insured, the deductible and sublimits apply to each.")
    for kind in dict.fromkeys(each["type"] for line in lines for each in line["deductibles"]):
        yield _HOW_DEDUCTIBLES_WORK[kind]
    yield Text("This offer is not a contract, and gives no cover by itself.")


def _title(index: int) -> Text:
    return Text("Variant {number}", number=index + 1)


def _amount(amount: str, variant: Variant) -> Shown:
    return Formula("{amount}\u00a0{currency}", amount=Decimal(amount), currency=variant["currency"])


def _in(heading: Text, variant: Variant) -> Column:
    return Column(Joined(", ", (heading, variant["currency"])))


def _deductible(deductible: OfferedDeductible, variant: Variant) -> Shown:
    kind, amount = DEDUCTIBLE_TYPES[deductible["type"]], _amount(deductible["amount"], variant)
    if deductible["percent"] is None:
        return Formula("{type} {amount}", type=kind, amount=amount)
    share = Text("{percent}% of the sum insured", percent=Decimal(deductible["percent"]))
    return Formula("{type} {amount}\n({share})", type=kind, amount=amount, share=share)


def _deductibles(line: OfferedLine, variant: Variant) -> Shown:
    parts = tuple(_deductible(each, variant) for each in line["deductibles"])
    return Joined("; ", parts) if parts else Text("no deductible")


def _risk_names(variant: Variant) -> list[tuple[Name, int]]:
    """Each with how many times it has been listed so far."""
    seen, names = Counter[Name](), []
    for line in variant["lines"]:
        seen[name := Name(**line["risk"])] += 1
        names.append((name, seen[name]))
    return names


def _risk_label(name: Name, ordinal: int) -> Shown:
    return name if ordinal == 1 else Formula("{risk} ({ordinal})", risk=name, ordinal=ordinal)


def _risks(title: Shown, variant: Variant) -> Table:
    counted = any(line["count"] > 1 for line in variant["lines"])
    columns = (
        Column(Text("Risk"), numeric=False),
        Column(Text("Deductible"), numeric=False),
        *[Column(Text("Units"))] * counted,
        _in(Text("Sum insured of one unit") if counted else Text("Sum insured"), variant),
        Column(Text("Rate, %")),
        _in(Text("Premium"), variant),
    )
    rows = [
        Row(
            (
                _risk_label(*risk),
                _deductibles(line, variant),
                *[line["count"]] * counted,
                *map(Decimal, (line["sum_insured"], line["rate"], line["premium"])),
            )
        )
        for risk, line in zip(_risk_names(variant), variant["lines"], strict=True)
    ]
    total = Row((Text("Total"), *[""] * (len(columns) - 2), Decimal(variant["premium"])), total=True)
    return Table(title, columns, [*rows, total])


def _clause_terms(clause: OfferedClause, variant: Variant) -> Shown:
    index, sublimit = clause["line"], clause["sublimit"]
    scope = Text("applies to all risks")
    if index is not None:
        scope = Text("applies to “{risk}”", risk=_risk_label(*_risk_names(variant)[index]))
    limits = limits_texts(None if sublimit is None else Decimal(sublimit), clause["period_months"], variant["currency"])
    return Joined(", ", (scope, *limits))


def _clauses(variant: Variant) -> Table:
    rows = [Row((Name(**clause["name"]), _clause_terms(clause, variant))) for clause in variant["clauses"]]
    return Table(Text("Clauses"), (Column(Text("Name of the clause"), False), Column(Text("Its terms"), False)), rows)


def _payments(variant: Variant) -> Table:
    rows = [Row((date.fromisoformat(each["due"]), Decimal(each["amount"]))) for each in variant["instalments"]]
    return Table(Text("Payment terms"), (Column(Text("Pay by"), False), _in(Text("Amount"), variant)), rows)


def _compared(variant: Variant) -> list[_Group]:
    term = Formula(
        "{start} – {end}", start=date.fromisoformat(variant["start"]), end=date.fromisoformat(variant["end"])
    )
    head: _Group = {
        "premium": (Text("Premium"), _amount(variant["premium"], variant)),
        "term": (Text("Term of cover"), term),
    }
    risks: _Group = {}
    for risk, line in zip(_risk_names(variant), variant["lines"], strict=True):
        insured = _amount(line["sum_insured"], variant)
        insured = insured if line["count"] == 1 else Joined(" × ", (insured, line["count"]))
        cover = Joined(",\n", (insured, _deductibles(line, variant)))
        risks[risk] = Text("Sum insured: {risk}", risk=_risk_label(*risk)), cover
    clauses: _Group = {}
    for name in dict.fromkeys(Name(**clause["name"]) for clause in variant["clauses"]):
        own = (_clause_terms(clause, variant) for clause in variant["clauses"] if Name(**clause["name"]) == name)
        clauses[name] = Text("Clause “{name}”", name=name), Joined(";\n", tuple(own))
    payments = (
        Formula("{day}: {amount}", amount=_amount(each["amount"], variant), day=date.fromisoformat(each["due"]))
        for each in variant["instalments"]
    )
    return [head, risks, clauses, {"payments": (Text("Pay by"), Joined(";\n", tuple(payments)))}]


def _side_by_side(variants: Sequence[Variant]) -> Table:
    rows = []
    for columns in zip(*map(_compared, variants), strict=True):
        for key, label in {key: label for column in columns for key, (label, _cell) in column.items()}.items():
            rows.append(Row((label, *(column[key][1] if key in column else _ABSENT for column in columns))))
    headings = (Column(_title(index), numeric=False) for index in range(len(variants)))
    return Table(Text("Variants side by side"), (Column("", numeric=False), *headings), rows)
