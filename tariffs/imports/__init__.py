"""The tables and workbooks that this line of business reads."""
