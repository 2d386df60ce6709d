"""The forms, tables, pages and admin parts that every app's views are made of."""
