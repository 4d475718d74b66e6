"""The `makespan` method: the least time for a whole lot, from empty tool to empty tool."""
