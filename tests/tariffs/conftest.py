import pytest

from tariffs.models import BookVersion
from tariffs.services import versions


@pytest.fixture
def shipped(db):
    return BookVersion.objects.get(book__code="construction")


@pytest.fixture
def draft(actuary, shipped):
    return versions.copy_version(actuary, shipped)
