import pytest

from tests.support import approve, submitted


@pytest.fixture
def sign(underwriter, approver, company, organisation):
    """Takes a new calculation through to its signed sheet."""
    return lambda **details: approve(approver, submitted(underwriter, company, **details))
