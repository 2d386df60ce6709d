from calculations.imports import uploads
from tests.trust.routes import ALL, WRITERS, first

PAGES = {
    ALL: "imports import import-template import-findings",
    WRITERS: "import-choose import-new import-layout import-confirm",
}
API = {
    ALL: "read_import",
    WRITERS: "start_import confirm_import",
}
BODIES = {}


def arguments():
    upload = first(uploads.Upload.objects)
    return {"import": upload, "imports": upload, "import-new": ["cases"], "import-template": ["cases"]}
