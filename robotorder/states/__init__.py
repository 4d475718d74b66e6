"""The states of a tool within a lot, and the one step from each to the next."""
