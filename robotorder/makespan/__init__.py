"""The `makespan` method: the least time for a whole lot, until the tool is empty."""
