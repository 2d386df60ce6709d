"""Who may use each address, subject by subject.

A module's `PAGES` and `API` say who may open each route and, after a bar where it differs, who may post to it. Its
`arguments` gives real records of the demo by the start of a route's name, or for the API by the path's first part, so
that a permitted request gets past its 404. `BODIES` has what an operation needs to get past validation.
"""

ALL = "underwriter approver actuary auditor admin"
PREPARERS = "underwriter approver actuary"
CLERKS = "underwriter approver"
WRITERS = f"{PREPARERS} admin"
KEEPERS = "actuary admin"
PUBLIC = "public"


def first(rows):
    return [rows.earliest("id").pk]
