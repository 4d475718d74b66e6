"""The heuristic of `free`: negotiated congestion on a grid of time."""
