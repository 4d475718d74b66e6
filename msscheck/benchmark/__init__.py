"""Benchmark runs: suites of generated instances, cross-checked in parallel and stored."""

from pathlib import Path

RESULTS = Path("msscheck-results")
"""Where reports and result folders go by default."""
