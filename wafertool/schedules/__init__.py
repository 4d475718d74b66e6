"""Timed actions: cyclic schedules, and the events of a whole lot."""
