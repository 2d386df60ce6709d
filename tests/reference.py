"""Reference cases, whose answers were computed independently in exact arithmetic, and a way to ask for ours."""

import json
from pathlib import Path

from calculations.services import answers

_BY_FILE = {
    path.stem: [json.loads(line) for line in path.read_text("utf-8").splitlines()]
    for path in sorted((Path(__file__).parent / "cases").glob("*.jsonl"))
}
CASES = [case for cases in _BY_FILE.values() for case in cases]
VALID_REQUESTS = [case["input"] for case in CASES if "exact" in case]


def ask(kind, **changes):
    """Answers the first reference request of a kind, with some fields changed; None removes one."""
    # A file named after the kind has its plainest cases.
    cases = [*_BY_FILE.get(kind, ()), *CASES]
    request = next(case["input"] for case in cases if case["input"]["kind"] == kind) | changes
    return answers.answer(json.dumps({name: value for name, value in request.items() if value is not None}).encode())


def refused_fields(answer):
    return {error["field"] for error in answer.get("errors", [])}
