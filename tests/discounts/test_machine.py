"""Several people at work on three employers, against a model of the register and the order worked in fractions."""

import tempfile
from collections import Counter
from copy import deepcopy
from datetime import date
from decimal import Decimal
from fractions import Fraction
from html import escape
from pathlib import Path

import pytest
from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, precondition, rule

from calculations.jobs.running import work_through
from calculations.models import Calculation
from calculations.services import approval, drafts, records
from discounts.jobs import runs
from discounts.models import Application, Case, Decision, Edition, IndustryValue, Report, RiskClass, Run, Wording
from discounts.selectors import notices
from discounts.services import courts, decisions, dispatch, exclusions, review, run_approval
from policyholders.models import Policyholder
from tests.discounts.support import half_up
from tests.machine import OfficeMachine, search
from tests.register import AS_OF, case, employer
from tests.support import load_table

reached = Counter()
who = st.integers(0, 2)
preparers = st.sampled_from(["anna", "anna", "boris", "gleb"])
approvers = st.sampled_from(["vera", "vera", "gleb"])
recent = st.sampled_from([0, 0, 0, 1, 2])


def due(world, pk, ruling=None):
    """Outcome, size and rate. V = 600,000, N = 1,500, q1 = 0.6 and q2 = 0.9, as `employer` makes them."""
    own = world["employers"][pk]
    if not own["reported"]:
        if ruling is None:
            return "review", None, None
        size = ruling
    else:
        # Only an employer's first case has a payment, and only that one is ever left out.
        days, paid = (own["days"][1:], 0) if own.get("left_out") else (own["days"], own["paid"])
        count = len(days)
        indicators = (
            half_up(Fraction(paid, 600_000), 2),
            half_up(Fraction(count * 1000, 1500), 2),
            half_up(Fraction(sum(days), count), 2) if count else 0,
        )
        ratios = [mine / theirs for mine, theirs in zip(indicators, world["industry"], strict=True)]
        mean, size = sum(ratios) / 3, 0
        if min(ratios) > 1:
            size = min(half_up((mean - 1) * Fraction(4, 10) * Fraction(1, 10) * 100), world["cap"])
        elif max(ratios) < 1:
            size = -min(half_up((1 - mean) * Fraction(6, 10) * Fraction(9, 10) * 100), world["cap"])
    outcome = "surcharge" if size > 0 else "discount" if size < 0 else "none"
    return outcome, abs(size), half_up(world["rate"] * (100 + size) / 100, 3)


def figures_on(sheet):
    return sheet.result["outcome"], sheet.result["percent"], Fraction(sheet.result["rate"])


def pick(rows, back):
    rows = list(rows.order_by("-id")[: back + 1])
    return rows[-1] if rows else None


class Discounts(OfficeMachine):
    def __init__(self):
        super().__init__()
        self.world = {"employers": {}, "industry": [Fraction(8, 100), Fraction(11, 10), 60], "cap": 40}
        self.world["rate"] = Fraction(9, 10)
        for serial, (days, paid, reported) in enumerate(
            [([120] * 3, 96_000, True), ([30], 12_000, True), ([120] * 2, 96_000, False)]
        ):
            party = employer(serial, years=(2023, 2024, 2025) if reported else (2024, 2025))
            for index, each in enumerate(days):
                case(party, days=each, paid=None if index else paid)
            self.world["employers"][party.pk] = {"name": party.name, "days": days, "paid": paid, "reported": reported}
        self.ids = list(self.world["employers"])
        #: By application, its employer, year and whether it had debts; and by run or sheet, what people ruled.
        self.applications, self.rulings = {}, {}
        #: By the number of a sheet, the world at its approval, and the rulings that went with it.
        self.at_approval = {}
        #: By the id of a notice that went out, whether its employer has been told that it ended.
        self.sent = {}
        #: By the id of a court's record in force, the sheet that it annulled on the merits.
        self.annulled = {}

    @initialize(campaign_is_under_way=st.sampled_from([True, True, False]), too_late=st.booleans())
    def begin(self, campaign_is_under_way, too_late):
        if campaign_is_under_way:
            self.run("anna", 10, "vera", sign=True)
            self.apply_and_answer("anna", 1, False, "vera")
            self.correct_and_run(0, 400, too_late, regret=False)

    def own(self, index):
        return self.world["employers"][self.ids[index]]

    def party(self, index):
        return Policyholder.objects.get(pk=self.ids[index])

    def save(self, name, row, /, **fields):
        for field, value in fields.items():
            setattr(row, field, value)
        return self.attempt(records.save, self.staff[name], row)

    @rule(index=who, days=st.sampled_from([1, 30, 120, 400]), door=st.sampled_from(["form", "orm"]))
    def correct_a_case(self, index, days, door):
        first = self.party(index).cases.earliest("id")
        if door == "form":
            assert self.save("anna", first, incapacity_days=days)
        else:
            Case.objects.filter(pk=first.pk).update(incapacity_days=days)
        self.own(index)["days"][0] = days

    @rule(index=who, amount=st.sampled_from([0, 12_000, 96_000, 400_000]))
    def import_a_payment(self, index, amount):
        number = self.party(index).cases.earliest("id").case_number
        with tempfile.TemporaryDirectory() as folder:
            (table := Path(folder) / "payments.csv").write_text(
                f"case_number,payment_number,paid_on,kind,amount\n{number},{number},2025-03-01,sick_pay,{amount}\n"
            )
            assert load_table("payments", table)["faults"] == []
        self.own(index)["paid"] = amount

    @rule(index=who, what=st.sampled_from(["name", "rate", "cap", "industry", "report"]), high=st.booleans())
    def change_a_record(self, index, what, high):
        if what == "name":
            self.own(index)["name"] = f"АО «{'Север' if high else 'Юг'}-{index}»"
            assert self.save("anna", self.party(index), name=self.own(index)["name"])
        elif what == "rate":
            self.world["rate"] = Fraction(rate := Decimal("1.3" if high else "0.9"))
            assert self.save("dina", RiskClass.objects.get(number=8), rate_percent=rate)
        elif what == "cap":
            self.world["cap"] = 40 if high else 20
            assert self.save("dina", Edition.objects.last(), cap=self.world["cap"])
        elif what == "industry":
            self.world["industry"][2] = 130 if high else 60
            assert self.save("boris", IndustryValue.objects.get(), c=self.world["industry"][2])
        elif not self.own(index)["reported"]:
            self.own(index)["reported"] = True
            assert self.save(
                "anna", Report(employer=self.party(index), year=2023, contributions=200_000, headcount=500)
            )

    @rule(name=preparers, index=who, ruling=st.integers(0, 15), approver=st.none() | approvers)
    def propose(self, name, index, ruling, approver):
        ruled = None if self.own(index)["reported"] else {"surcharge_percent": ruling, "reason": "По акту"}
        if sheet := self.attempt(decisions.propose, self.staff[name], self.party(index), AS_OF, ruled):
            self.rulings["sheet", sheet.pk] = {self.ids[index]: ruling}
            if approver:
                self.approve_a_sheet(approver, 0)

    @rule(
        name=preparers,
        index=st.sampled_from([1, 1, 0, 2]),
        debts=st.sampled_from([False, False, True]),
        approver=st.none() | approvers,
    )
    def apply_and_answer(self, name, index, debts, approver):
        filed = Application(year=2027, filed_on=date(2026, 10, 1), has_interest=False, has_fines=False)
        if self.save(name, filed, employer=self.party(index), has_arrears=debts):
            self.applications[filed.pk] = (self.ids[index], 2027, debts)
        application = pick(Application.objects.filter(employer=self.ids[index]), 0)
        if application and self.attempt(decisions.answer, self.staff[name], application) and approver:
            self.approve_a_sheet(approver, 0)

    @precondition(lambda self: self.applications)
    @rule(
        back=recent,
        index=who,
        year=st.sampled_from([2027, 2027, 2007]),
        cancels=st.sampled_from([None, None, "anna", "vera"]),
    )
    def edit_or_cancel_an_application(self, back, index, year, cancels):
        """A waiting answer is first returned, and afterwards submitted again."""
        application = pick(Application.objects.all(), back)
        if cancels:
            if self.attempt(decisions.cancel, self.staff[cancels], application, "Отозвано"):
                self.applications[application.pk] = None
            return
        if answer := application.answer:
            answer = self.attempt(approval.send_back, self.staff["vera"], answer, answer.revision, "Проверьте")
        if self.save("anna", application, employer=self.party(index), year=year):
            self.applications[application.pk] = (self.ids[index], year, application.has_arrears)
        if answer and self.attempt(drafts.submit, answer.author, answer, answer.revision):
            self.approve(self.staff["vera"], Calculation.objects.get(pk=answer.pk))

    @precondition(lambda self: Calculation.objects.filter(status="submitted").exists())
    @rule(name=approvers, back=recent)
    def approve_a_sheet(self, name, back):
        self.approve(self.staff[name], pick(Calculation.objects.filter(status="submitted"), back))

    def approve(self, user, sheet):
        if signed := self.attempt(approval.approve, user, sheet, sheet.revision):
            assert user != signed.author
            self.at_approval[signed.number] = deepcopy((self.world, self.rulings.get(("sheet", sheet.pk), {})))
            reached[signed.result.get("outcome", signed.kind)] += 1
            if signed.kind == "case_exclusion":
                self.world["employers"][signed.policyholder_id]["left_out"] = signed.number
            elif signed.kind == "court_ruling" and signed.result["finding"] != "upheld":
                contested = Calculation.objects.get(pk=signed.inputs["sheet"])
                assert not contested.is_in_force
                if signed.result["finding"] == "annulled":
                    self.annulled[signed.pk] = contested
            elif signed.kind in ("decision", "refusal"):
                assert self.substance(signed) not in map(self.substance, self.annulled.values())
            reached["corrections"] += bool(signed.corrects_id)

    @precondition(lambda self: Calculation.objects.filter(status__in=["submitted", "returned"]).exists())
    @rule(back=recent)
    def return_or_resubmit(self, back):
        sheet = pick(Calculation.objects.filter(status__in=["submitted", "returned"]), back)
        if sheet.status == "returned":
            self.attempt(drafts.submit, sheet.author, sheet, sheet.revision)
        else:
            self.attempt(approval.send_back, self.staff["vera"], sheet, sheet.revision, "Проверьте")

    @precondition(lambda self: self.at_approval)
    @rule(name=approvers, back=recent, summary=st.booleans())
    def withdraw(self, name, back, summary):
        sheets = Calculation.objects.filter(status="approved", **({"kind": "run_summary"} if summary else {}))
        if (sheet := pick(sheets, back)) and self.attempt(approval.withdraw, self.staff[name], sheet, "Ошибка"):
            reached[f"withdrawn {sheet.kind}"] += 1
            self.annulled.pop(sheet.pk, None)
            if sheet.kind == "case_exclusion":
                self.world["employers"][sheet.policyholder_id]["left_out"] = None

    def substance(self, sheet):
        return sheet.inputs["facts"], sheet.inputs.get("application"), sheet.result

    def signed_notices(self):
        return Calculation.objects.filter(status="approved", kind__in=["decision", "refusal"])

    @rule(name=preparers, index=who, approver=st.none() | approvers)
    def leave_a_case_out(self, name, index, approver):
        first = self.party(index).cases.earliest("id")
        if self.attempt(exclusions.propose, self.staff[name], first, "ДТП") and approver:
            self.approve_a_sheet(approver, 0)

    @precondition(lambda self: self.signed_notices().exists())
    @rule(back=recent, finding=st.sampled_from(["annulled", "annulled", "procedure", "upheld"]), again=st.booleans())
    def go_to_court(self, back, finding, again):
        sheet = pick(self.signed_notices(), back)
        ruled = {"court": "АС", "case_number": "А1", "ruled_on": timezone.localdate(), "summary": ""}
        assert self.attempt(courts.propose, self.staff["anna"], sheet, {**ruled, "finding": finding})
        self.approve_a_sheet("vera", 0)
        if again:
            self.propose("anna", self.ids.index(sheet.policyholder_id), 10, "vera")

    @rule(year=st.sampled_from([2026, 2027]), court=st.sampled_from(["Северный", "Южный"]))
    def edit_the_wording(self, year, court):
        wording = Wording.objects.filter(year=year).first() or Wording.usual(year)
        assert self.save("dina", wording, contest_ru=f"Жалобы принимает {court} суд.")
        self.world.setdefault("contest", {})[year] = wording.contest_ru

    @precondition(lambda self: self.signed_notices().exists())
    @rule(back=recent, action=st.sampled_from(["run", "run", "one", "one", "tell", "take back"]))
    def work_in_the_post_room(self, back, action):
        anna, sheet, today = self.staff["anna"], pick(self.signed_notices(), back), timezone.localdate()
        sending = {"sent_on": today, "method": "post", "reference": ""}
        if action == "run":
            run = pick(Run.objects.exclude(summary=None), back)
            if run and self.attempt(dispatch.record_run, anna, run, sending):
                for decision in run.decisions.filter(in_force=True):
                    self.sent.setdefault(decision.calculation_id, False)
        elif action == "one" and self.attempt(dispatch.record, anna, sheet, sending):
            assert sheet.pk not in self.sent
            self.sent[sheet.pk] = False
        elif action == "tell" and self.attempt(dispatch.record_told, anna, sheet, today):
            assert self.sent[sheet.pk] is False
            self.sent[sheet.pk] = True
        elif action == "take back" and self.attempt(dispatch.take_back, anna, sheet, "Вернулось"):
            was_told = self.sent.pop(sheet.pk)
            if was_told:
                self.sent[sheet.pk] = False
        reached["sent"] += bool(self.sent)

    @rule(name=preparers, ruling=st.none() | st.integers(0, 15), approver=st.none() | approvers, sign=st.booleans())
    def run(self, name, ruling, approver, sign):
        run = runs.start(self.staff[name], 2027, AS_OF)
        assert work_through(run.job).is_done
        ruled = ruling is not None and self.attempt(
            review.rule, self.staff[name], run, self.party(2), ruling, "По акту"
        )
        self.rulings["run", run.pk] = {self.ids[2]: ruling} if ruled else {}
        if approver:
            self.approve_a_run(approver, 0, sign)

    @precondition(lambda self: self.open_runs().exists())
    @rule(
        back=recent, index=who, action=st.sampled_from(["recalculate", "recalculate", "return", "resubmit", "discard"])
    )
    def work_on_a_run(self, back, index, action):
        run, anna, vera = pick(self.open_runs(), back), self.staff["anna"], self.staff["vera"]
        if action == "recalculate":
            assert self.attempt(review.recalculate_row, anna, run, self.party(index))
            self.rulings["run", run.pk].pop(self.ids[index], None)
        elif action == "resubmit":
            self.attempt(run_approval.resubmit, anna, run, run.revision)
        else:
            service = run_approval.send_back if action == "return" else run_approval.discard
            assert self.attempt(service, vera, run, run.revision, "Проверьте")

    def open_runs(self):
        return Run.objects.filter(summary=None).exclude(set_aside="discarded")

    @rule(index=who, days=st.sampled_from([400, 1, 30]), too_late=st.booleans(), regret=st.booleans())
    def correct_and_run(self, index, days, too_late, regret):
        """In either order. Left to chance, a short search seldom puts these steps together."""
        if too_late:
            self.run("anna", None, None, sign=False)
        self.correct_a_case(index, days, "form")
        if not too_late:
            self.run("anna", None, None, sign=False)
        self.approve_a_run("vera", 0, sign=not regret)
        if regret:
            self.withdraw("vera", 0, summary=True)

    @precondition(lambda self: self.open_runs().exists())
    @rule(name=approvers, back=recent, sign=st.booleans())
    def approve_a_run(self, name, back, sign):
        waiting = pick(self.open_runs(), back)
        if not (run := self.attempt(run_approval.approve, self.staff[name], waiting, waiting.revision)):
            reached["runs refused"] += 1
            return
        assert waiting.status == "submitted"
        reached["runs"] += 1
        reached["superseded by a run"] += run.summary.inputs["superseded"] + run.summary.inputs["withdrawn"]
        rulings = self.rulings["run", run.pk]
        for number in (run.summary.number, *run.decisions.values_list("number", flat=True)):
            self.at_approval[number] = deepcopy((self.world, rulings))
        in_court = {sheet.policyholder_id for sheet in self.annulled.values() if sheet.kind == "decision"}
        assert not run.decisions.filter(employer__in=in_court).exists()
        for pk in set(self.ids) - in_court:
            outcome, size, _rate = due(self.world, pk, rulings.get(pk))
            standing = Decision.objects.filter(employer=pk, in_force=True).values_list("outcome", "percent").first()
            if outcome == "surcharge" or (outcome == "none" and standing):
                assert standing == (outcome, size)
            elif outcome == "discount" and standing:
                assert standing[0] == "discount"
        if sign:
            self.sign_decisions()

    @precondition(lambda self: self.reserved_numbers())
    @rule()
    def sign_decisions(self):
        for run in Run.objects.filter(sheets_job__status="running"):
            assert work_through(run.sheets_job).is_done

    def reserved_numbers(self):
        return list(Decision.objects.filter(calculation=None).values_list("number", flat=True))

    def subject_of(self, calculation):
        if calculation.kind == "court_ruling":
            return calculation.kind, calculation.inputs["sheet"]
        return calculation.kind in ("decision", "case_exclusion") and (calculation.kind, calculation.policyholder_id)

    @invariant()
    def each_sheet_in_force_was_true_at_its_approval(self):
        for sheet in self.in_force():
            world, rulings = self.at_approval[sheet.number]
            if sheet.kind == "run_summary":
                results = [due(world, pk, rulings.get(pk)) for pk in self.ids]
                counts = Counter({name: cell["count"] for name, cell in sheet.inputs["outcomes"].items()})
                assert counts == Counter(outcome for outcome, _size, _rate in results)
                signs = {"surcharge": 1, "discount": -1}
                effect = sum(signs[outcome] * size * 2000 for outcome, size, _rate in results if outcome in signs)
                assert Fraction(sheet.result["effect"]) == effect
                continue
            pk = sheet.policyholder_id
            assert escape(world["employers"][pk]["name"]) in self.printed(sheet)
            if sheet.kind in ("case_exclusion", "court_ruling"):
                continue
            wordings = world.get("contest", {})
            assert (wordings[max(wordings)] if wordings else "в арбитражный суд") in self.printed(sheet)
            left_out = world["employers"][pk].get("left_out")
            assert left_out in self.printed(sheet) if left_out else "Исключённые случаи" not in self.printed(sheet)
            expected = due(world, pk, rulings.get(pk))
            if sheet.kind == "refusal":
                applicant, _year, debts = self.applications[sheet.inputs["application"]["id"]]
                assert applicant == pk
                assert debts or expected[0] in ("none", "surcharge")
                continue
            assert figures_on(sheet) == expected
            if expected[0] == "discount":
                assert self.applications[sheet.inputs["application"]["id"]] == (pk, 2027, False)
            if not sheet.overtaken:
                assert sheet.decision.in_force
                assert figures_on(sheet) == due(self.world, pk, rulings.get(pk))

    @invariant()
    def decisions_and_applications_follow_their_sheets(self):
        for decision in Decision.objects.filter(in_force=True):
            assert not decision.calculation or decision.calculation.is_in_force
            assert not decision.run or decision.run.summary.is_in_force
        granted = [each.employer_id for each in Application.objects.all() if each.state == "granted"]
        discounted = Decision.objects.filter(in_force=True, outcome="discount").values_list("employer", flat=True)
        assert sorted(granted) == sorted(discounted)

    @invariant()
    def no_employer_is_left_with_a_wrong_paper_unnoticed(self):
        for sheet in notices.listed():
            decision = getattr(sheet, "decision", None)
            if sheet.is_in_force and (not decision or decision.in_force):
                assert sheet.mailing == ("sent" if sheet.pk in self.sent else "unsent")
                continue
            replaced = Decision.objects.filter(calculation__corrects=sheet).first()
            if decision and not replaced:
                replaced = decision.replacements.filter(in_force=True).first()
            will_learn = replaced and (replaced.in_force or replaced.calculation_id in self.sent)
            assert sheet.mailing == ("to_tell" if self.sent.get(sheet.pk) is False and not will_learn else "ended")


@pytest.mark.slow
def test_no_sequence_of_actions_leaves_a_wrong_sheet_in_force(db):
    wanted = ("runs", "runs refused", "surcharge", "sent", "case_exclusion", "court_ruling")
    search(Discounts, examples=5, steps=20, reached=reached, wanted=wanted)
