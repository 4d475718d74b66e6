"""Where files go by default."""

from pathlib import Path

RESULTS = Path("msscheck-results")
"""For reports and result folders."""
