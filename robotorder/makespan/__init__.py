"""The `makespan` method: the least time for a whole order, from empty tool to empty tool."""
