"""A reader for each format of workbook. Each takes a cell's value and its format from the same bytes."""
