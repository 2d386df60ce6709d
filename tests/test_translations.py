import re
import shutil
import subprocess
import sys

import polib
import pytest
from django.conf import settings
from django.utils import translation

from annuities.rules.request import describe_option
from calculations.text.language import say

CATALOGUE = "locale/ru/LC_MESSAGES/django.po"
PLACEHOLDER = re.compile(r"\{\w+\}|%\(\w+\)s")


def test_every_source_string_has_a_russian_translation(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(settings.BASE_DIR, source, ignore=shutil.ignore_patterns(".*", "static", "docs", "__pycache__"))
    subprocess.run([sys.executable, "manage.py", "makemessages"], cwd=source, check=True, capture_output=True)
    catalogue = polib.pofile(str(source / CATALOGUE))
    assert catalogue.find("the factor {value} is outside the range {range}")
    assert [entry.msgid for entry in catalogue if not entry.translated()] == []


def test_translations_keep_their_placeholders():
    differing = [
        entry.msgid
        for entry in polib.pofile(str(settings.BASE_DIR / CATALOGUE))
        for russian in entry.msgstr_plural.values() or [entry.msgstr]
        if sorted(PLACEHOLDER.findall(entry.msgid)) != sorted(PLACEHOLDER.findall(russian))
    ]
    assert differing == []


def test_gettexts_own_compiler_accepts_the_catalogue(tmp_path):
    command = ["msgfmt", "--check-format", "-o", tmp_path / "django.mo", settings.BASE_DIR / CATALOGUE]
    assert subprocess.run(command, capture_output=True, text=True).stderr == ""


@pytest.mark.parametrize(
    "words", ["1 год", "2 года", "4 года", "5 лет", "11 лет", "14 лет", "21 год", "22 года", "50 лет"]
)
def test_russian_words_agree_with_their_number(words):
    with translation.override("ru"):
        assert say(describe_option(int(words.split()[0]), 12)) == f"ежемесячно, {words}"
