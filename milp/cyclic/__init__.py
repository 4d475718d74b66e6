"""Models of a cycle: the LP of one order of actions, and the MILP over all of them."""
