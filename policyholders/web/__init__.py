"""The parties' forms, lists and pages."""
