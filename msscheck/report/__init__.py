"""Self-contained HTML reports."""

from pathlib import Path

RESULTS = Path("msscheck-results")
"""Where reports and result folders go by default."""
