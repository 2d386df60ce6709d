"""The construction book's printed base rates are 0.10 for the works and 1.10 for machinery."""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import Group, User

from tariffs.models import Claim, ClaimPayment, Contract
from tariffs.services import changes, claims, contract_register, premiums
from tests.support import load_table


def quote(sum_insured="1000000", *factors, **changes):
    lines = [{"risk": "works", "sum_insured": sum_insured}]
    request = {"kind": "quote", "product": "construction", "start": "2024-01-01", "end": "2024-12-31"}
    return request | {"lines": lines, "factors": list(factors)} | changes


def chosen(code, value):
    return {"code": code, "value": value, "reason": "Surveyed"}


def another(role, username):
    user = User.objects.create_user(username)
    user.groups.add(Group.objects.get(name=role))
    return user


def contract(version, party, number, premium="1000", factors=(), risk="works", **changes):
    """A million insured through 2024."""
    head = {"number": number, "policyholder_id": party.pk, "book_id": version.book_id, "version_id": version.pk}
    head |= {
        "start": date(2024, 1, 1),
        "end": date(2024, 12, 31),
        "currency": "RUB",
        "terms": {"factors": list(factors)},
    }
    contract_register.store_contracts(
        [(head | changes, {"risk": risk, "sum_insured": 10**6, "premium": Decimal(premium)})]
    )
    return Contract.objects.get(number=number)


def claim(user, owner, number, *amounts, occurred_on=date(2024, 6, 1), paid_on=date(2024, 7, 1), status="settled"):
    made = Claim(line=owner.lines.first(), number=number, occurred_on=occurred_on, status=status)
    payouts = [
        ClaimPayment(claim=made, number=str(serial), paid_on=paid_on, amount=Decimal(amount))
        for serial, amount in enumerate(amounts, 1)
    ]
    return claims.save_claim(user, made, payouts)


def load(folder, kind, *rows, **options):
    path = folder / f"{kind}.csv"
    path.write_text("\n".join(rows), "utf-8")
    return load_table(kind, path, **options)


def typed(page):
    """What a browser would send from a page of forms and rows left as it opened."""
    forms = list(page.context["forms"])
    for table in page.context["tables"]:
        forms += [table.management_form, *table.forms]
    fields = (field for form in forms for field in form)
    return {field.html_name: field.value() for field in fields if field.value() is not None} | {
        "seen": page.context.get("seen") or ""
    }


def line(sum_insured, risk="works", **rest):
    return {"risk": risk, "sum_insured": sum_insured, **rest}


def endorsement(user, owner, effective, *lines, **rest):
    """Submitted, as is a `termination`."""
    change = {"effective": effective, **({"lines": list(lines)} if lines else {}), **rest}
    return changes.propose(user, owner, {"kind": "endorsement", "changes": [change]})


def termination(user, owner, day, reason="risk_ceased", **rest):
    return changes.propose(user, owner, {"kind": "termination", "terminated_on": day, "reason": reason, **rest})


def pay(user, owner, amount, number="1", kind="receipt", paid_on=date(2024, 1, 1)):
    return premiums.record_payment(user, owner, premiums.Payment(number, paid_on, Decimal(amount), kind))


def fresh(row):
    return type(row).objects.get(pk=row.pk)
