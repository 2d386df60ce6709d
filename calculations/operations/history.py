"""How this app's events read in the audit log."""

from datetime import date

from django.contrib.auth.models import Group
from django.utils.translation import gettext as _

from calculations.imports.uploads import LOADED
from calculations.log.reading import Facts, fields_of, labelled
from calculations.models import Calculation, lines
from calculations.models.roles import role_label
from calculations.services import keys, people
from calculations.services.common import LOGGED
from calculations.text.language import is_russian
from calculations.web.admin_journal import ROLES_CHANGED


def _calculation(facts: Facts) -> Facts:
    figures = facts["figures"]["ru" if is_russian() else "en"] if "figures" in facts else ()
    return fields_of(Calculation, facts) | dict(figures) | labelled(facts, sha256=_("SHA-256 of the file"))


def _import(facts: Facts) -> Facts:
    counts = labelled(facts, added=_("New"), changed=_("Replaced"), unchanged=_("Unchanged"), bad=_("With faults"))
    return counts | labelled(facts, sha256=_("SHA-256 of the file"))


def _key(facts: Facts) -> Facts:
    until = {_("Until"): date.fromisoformat(facts["valid_until"])} if "valid_until" in facts else {}
    return labelled(facts, signer=_("Certificate"), fingerprint="SHA-256") | until


def _roles(facts: Facts) -> Facts:
    return {_("Roles"): ", ".join(role_label(Group(name=name)) for name in facts.get("groups", ()))}


def _lines(facts: Facts) -> Facts:
    return {_("Lines of business"): ", ".join(lines.titles().get(label, label) for label in facts.get("lines", ()))}


READERS = {
    **dict.fromkeys(LOGGED.values(), _calculation),
    LOADED: _import,
    keys.CHANGED: _key,
    ROLES_CHANGED: _roles,
    **dict.fromkeys((people.USER_LINES, people.INSTALLATION_LINES), _lines),
}
