"""The tree's order, and the import paths of earlier releases."""

import ast
import subprocess
import sys
from importlib import import_module
from importlib.machinery import PathFinder

import pytest

from calculations.rules.worksheet import Headline, Outcome, Worksheet
from calculations.services import issuing
from config.aliases import MOVED
from tests.servers import ROOT

APPS = ("calculations", "policyholders", "discounts", "tariffs", "annuities")
LINES = APPS[2:]


@pytest.mark.parametrize("app", APPS)
def test_only_what_django_looks_for_lies_loose(app):
    assert {path.stem for path in (ROOT / app).glob("*.py")} == {"__init__", "admin", "apps", "urls"}


def test_the_lines_are_laid_out_alike():
    first, *others = ({path.parent.name for path in (ROOT / line).glob("*/__init__.py")} for line in LINES)
    assert others == [first, first]


def test_a_former_path_offers_what_its_new_homes_define():
    lost = [
        f"{former}.{name}"
        for former, homes in MOVED.items()
        for home in homes
        for name, value in vars(import_module(home)).items()
        if getattr(value, "__module__", "") == home
        and not name.startswith("_")
        and not hasattr(import_module(former), name)
    ]
    assert lost == []


def test_a_module_that_moved_whole_is_the_same_module_even_before_django_starts():
    program = "from calculations import language; import calculations.text.language as new; print(language is new)"
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True).stdout == "True\n"


def test_the_projects_own_code_uses_no_former_path():
    def exists(module):
        found = PathFinder.find_spec(module, [str(ROOT.joinpath(*module.split(".")[:-1]))])
        return bool(found and found.origin)

    gone, uses = {module for module in MOVED if not exists(module)}, []
    for path in (
        path for folder in (*APPS, "accounts", "api", "config", "benchmarks") for path in (ROOT / folder).rglob("*.py")
    ):
        for node in ast.walk(ast.parse(path.read_text())) if "migrations" not in path.parts else ():
            if isinstance(node, ast.ImportFrom):
                named = {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
                uses += [f"{path}: {module}" for module in named & gone]
    assert uses == []


def test_a_document_added_in_the_released_way_is_still_signed(organisation, underwriter, monkeypatch):
    registry = import_module("calculations.registry")

    def build(inputs):
        return Outcome(inputs, {}, Worksheet("Site", "Rules", Headline("Allowed")), {})

    monkeypatch.setitem(registry.documents, "permit", None)
    registry.add_document(registry.Document("permit", "Permit", "P", build))
    assert issuing.issue({"kind": "permit"}, underwriter).number.startswith("P-")
    registry.formulas["permit"] = print
    assert {"quote", "decision", "permit"} <= set(registry.formulas)
