"""Tables for notebooks."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from wafertool.values import decimal

if TYPE_CHECKING:
    import pandas as pd


def cell(value: object) -> str:
    """A value as a table shows it."""
    if isinstance(value, Fraction):
        return decimal(value, 3)
    return "-" if value is None else str(value)


class Tabular:
    """Shows as a table in Jupyter, and converts to a DataFrame."""

    def _caption(self) -> str:
        raise NotImplementedError

    def _rows(self) -> list[dict[str, object]]:
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """The table as a DataFrame, with times as floats."""
        import pandas as pd

        return pd.DataFrame(
            {key: float(v) if isinstance(v, Fraction) else v for key, v in row.items()}
            for row in self._rows()
        )

    def _repr_html_(self) -> str:
        from html import escape  # It takes a while to load, and no command needs it.

        def tagged(tag: str, value: object) -> str:
            # MathJax would take the text between two bare dollar signs for a formula.
            return f"<{tag}>{escape(cell(value)).replace('$', '<span>$</span>')}</{tag}>"

        rows = self._rows()
        lines = ["".join(tagged("th", key) for row in rows[:1] for key in row)]
        lines += ["".join(tagged("td", value) for value in row.values()) for row in rows]
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        return f"{tagged('p', self._caption())}<table>{body}</table>"
