"""Schedules by dispatching rules, which are chosen by rollouts over a rolling horizon."""
