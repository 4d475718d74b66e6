"""The tool and its lot: the classes, their checks, and the paper's notation."""
