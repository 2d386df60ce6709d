import pytest

from calculations.services import issuing
from calculations.sheets.rendering import sheet_html


@pytest.fixture
def undrawn(monkeypatch, organisation):
    """Where the drawing is not what is tested: a sheet's file holds what the PDF would say, as HTML."""
    monkeypatch.setattr(issuing, "sign", lambda sheet: issuing.Signed(sheet, sheet_html(sheet, None).encode(), ""))
