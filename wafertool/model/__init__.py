"""The tool and its order: the classes, their checks, and the paper's notation."""
