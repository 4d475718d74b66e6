"""The ways in which `makespan` looks for schedules and bounds, one to a file."""
