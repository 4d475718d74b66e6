"""The `sequence` method: the least period of a robot sequence that the user gives."""
