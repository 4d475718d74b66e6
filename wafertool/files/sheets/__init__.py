"""Recipe sheets: from the rows of a table to wafer types and their routes."""
