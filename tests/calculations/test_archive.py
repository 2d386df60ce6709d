"""Reading and writing any number of records and files in the same memory."""

import tracemalloc
import zipfile

from calculations.db.bulk import pages
from calculations.files.archive import writing
from policyholders.models import Policyholder


def test_an_archive_forgets_its_members_and_still_lists_them_all(tmp_path):
    with (path := tmp_path / "many.zip").open("wb") as file, writing(file) as archive:
        archive.writestr("first", b"")
        tracemalloc.start()
        for number in range(2000):
            archive.writestr(f"лист/{number}", str(number))
        kept, _peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert kept < 100_000  # `ZipFile` itself keeps about 1 MB for these.
    with zipfile.ZipFile(path) as archive:
        assert (len(archive.namelist()), archive.testzip(), archive.read("лист/1999")) == (2001, None, b"1999")


def test_pages_give_every_row_once(db):
    made = [Policyholder.objects.create(name=name) for name in "edcba"]
    assert list(pages(Policyholder.objects.order_by("name"), 2)) == [made[:2], made[2:4], made[4:]]
