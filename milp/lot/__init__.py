"""The MILP of a whole lot."""
