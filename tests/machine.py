"""What the three lines' state machines share: the people, a clean office for each example, and common invariants.

TARIFNIK_LONG_SEARCH=N runs N examples of 60 steps in place of the short search, from TARIFNIK_SEARCH_SEED if given.
"""

import os
import tempfile
from collections import Counter, defaultdict
from contextlib import ExitStack
from unittest import mock

from django.contrib.auth.models import Group, User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.test import TestCase, override_settings
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import RuleBasedStateMachine, invariant, run_state_machine_as_test

from calculations.models import Calculation, NumberSeries, Organisation, Sheet, Status
from calculations.operations import audit
from calculations.rules.request import Refusal
from calculations.services import issuing
from calculations.services.common import Conflict
from calculations.sheets.rendering import sheet_html
from calculations.text.language import say

MOST_SEEDS = 12
STAFF = {
    "anna": ["underwriter"],
    "boris": ["underwriter", "actuary"],
    "vera": ["approver"],
    "gleb": ["approver", "actuary"],
    "dina": ["administrator"],
}


def _undrawn(calculation):
    """Stands in for drawing and signing. The file holds what the PDF would say, as HTML."""
    return issuing.Signed(calculation, sheet_html(calculation, None).encode(), "")


class OfficeMachine(RuleBasedStateMachine):
    """A line's machine adds its rules, `subject_of`, and the invariants that need its own model of the truth."""

    def __init__(self):
        super().__init__()
        self.undo = ExitStack()
        self.undo.enter_context(transaction.atomic())
        self.undo.callback(transaction.set_rollback, True)
        self.undo.enter_context(override_settings(MEDIA_ROOT=self.undo.enter_context(tempfile.TemporaryDirectory())))
        self.undo.enter_context(mock.patch.object(issuing, "sign", _undrawn))
        self.organisation = Organisation.objects.create(name_ru="АО «Пример-Страхование»")
        self.staff = {name: User.objects.create(username=name) for name in STAFF}
        for name, roles in STAFF.items():
            self.staff[name].groups.set(Group.objects.filter(name__in=roles))

    def teardown(self):
        self.undo.close()

    def attempt(self, service, *arguments, **options):
        """The service's result (True if it has none), or None if it refused. Any other error fails the test."""
        try:
            with TestCase.captureOnCommitCallbacks(execute=True):
                result = service(*arguments, **options)
        except (Conflict, Refusal, PermissionDenied):
            return None
        return True if result is None else result

    def in_force(self):
        return [each for each in Calculation.objects.filter(status=Status.APPROVED).order_by("id") if each.is_in_force]

    def printed(self, calculation):
        return calculation.sheet.intact_bytes().decode()

    def subject_of(self, calculation):
        """What the sheet decides, worked out without the product's own keys. None for a sheet for reference."""
        raise NotImplementedError

    def reserved_numbers(self):
        """Those that are taken for sheets still to be signed."""
        return []

    @invariant()
    def one_sheet_is_in_force_per_subject(self):
        counts = Counter(filter(None, map(self.subject_of, self.in_force())))
        assert [subject for subject, count in counts.items() if count > 1] == []

    @invariant()
    def every_stored_file_has_its_record(self):
        assert audit.unrecorded_files() == []
        assert Sheet.objects.count() == Calculation.objects.filter(status=Status.APPROVED).count()

    @invariant()
    def numbers_have_no_gaps(self):
        serials = defaultdict(list)
        for number in {
            *Calculation.objects.exclude(number=None).values_list("number", flat=True),
            *self.reserved_numbers(),
        }:
            series, _dash, serial = number.rpartition("-")
            serials[series].append(int(serial))
        counters = NumberSeries.objects.filter(prefix__contains="-").values_list("prefix", "last")
        assert {series: sorted(each) for series, each in serials.items()} == {
            series: list(range(1, last + 1)) for series, last in counters
        }

    @invariant()
    def the_audit_is_clean(self):
        assert [say(finding) for finding in audit.findings()] == []


def search(machine, *, examples, steps, reached=None, wanted=()):
    """Call from a test that has the `db` fixture. A failure is printed as found: shrinking it would take minutes.

    Hypothesis also draws on the constants of whatever code is loaded, so any change may alter where a seed leads.
    The search therefore goes on with the next seeds until the machine has counted every `wanted` event in `reached`.
    """
    if longer := os.environ.get("TARIFNIK_LONG_SEARCH"):
        examples, steps = int(longer), 60
    limits = settings(
        max_examples=examples,
        stateful_step_count=steps,
        derandomize=False,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    first = int(os.environ.get("TARIFNIK_SEARCH_SEED", "39"))
    for number in range(first, first + MOST_SEEDS):
        run_state_machine_as_test(seed(number)(lambda: machine()), settings=limits)
        print(number, reached)
        if all(reached[event] for event in wanted):
            return
    raise AssertionError(f"Never reached: {[event for event in wanted if not reached[event]]}")
