from discounts.models import Application, Case, Decision, IndustryDraft, IndustryValue, Payment, Report, Run
from policyholders.models import Policyholder
from tests.trust.routes import ALL, KEEPERS, PREPARERS, WRITERS, first

PAGES = {
    ALL: """
        reports cases case case-payments figure-rows industry-values industry-draft runs run run-results run-review
        run-differences run-register run-sheets decisions applications application run-not-applied notices
        notices-archive exclusions""",
    f"{ALL}|{PREPARERS}": "assessment run-result",
    PREPARERS: """
        run-resubmit run-compare industry-derive run-new run-recalculate application-new application-edit
        application-answer application-cancel case-leave-out run-send notice-send notice-unsend notice-told
        notice-ruling""",
    WRITERS: "report-new report-edit case-new case-edit case-payment-new case-payment-edit",
    KEEPERS: "industry-value-new industry-value-edit",
    "approver": "run-approve run-return run-discard",
    "actuary": "industry-draft-approve",
}
API = {
    ALL: "read_run list_results",
    f"{ALL}|{PREPARERS}": "list_runs start_run",
    PREPARERS: "cancel_run resume_run",
}
BODIES = {"start_run": {"year": 2027}}


def arguments():
    run, employer, case = Run.objects.earliest("id"), first(Policyholder.objects), first(Case.objects)
    review = [run.pk, run.results.filter(outcome="review").first().employer_id]
    return {
        "assessment": employer,
        "figure-rows": [*employer, run.as_of.isoformat(), "cases"],
        "report": first(Report.objects),
        "case": case,
        "case-payment": first(Payment.objects),
        "case-payment-new": case,
        "industry-value": first(IndustryValue.objects),
        "industry-draft": first(IndustryDraft.objects),
        "application": first(Application.objects.filter(answer=None)),
        "notice": [Decision.objects.earliest("id").calculation_id],
        "run": [run.pk],
        "runs": [run.pk],
        "run-result": review,
        "run-recalculate": review,
        "run-differences": [run.pk, run.pk],
    }
