"""One reader for every kind of table: find the headings, read the cells, check every row, and only then write."""
