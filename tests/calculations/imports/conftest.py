import pytest

from tests.support import load_table


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (path := tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def take(db, saved):
    """Imports a text or bytes, and returns the report."""
    return lambda kind, content, **options: load_table(kind, saved(content), **options)
