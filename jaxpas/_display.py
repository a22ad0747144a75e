"""How a result shows itself: briefly as text, and in a notebook with its warnings."""

from html import escape

import pandas as pd

_ROWS, _COLUMNS = 10, 12
# A table this short, such as one of methods, is shown whole.
_WHOLE = 24


def _rows(table: pd.DataFrame | pd.Series) -> int:
    return _WHOLE if len(table) <= _WHOLE else _ROWS


class Shown:
    """A result with a title, a main table and, if it has any, `diagnostics`."""

    def _summary(self) -> tuple[str, pd.DataFrame | pd.Series]:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, table = self._summary()
        rows = pd.DataFrame(table).to_string(
            max_rows=_rows(table), max_cols=_COLUMNS, max_colwidth=40
        )
        return f"<{title}>\n{rows}"

    def _repr_html_(self) -> str:
        title, table = self._summary()
        rows = pd.DataFrame(table).to_html(max_rows=_rows(table), max_cols=_COLUMNS, border=0)
        notes = "".join(f"<li>{escape(note)}</li>" for note in getattr(self, "diagnostics", ()))
        # Without these classes a notebook sets the text between two dollar signs as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(title)}</strong></p>'
            f"{rows}<ul>{notes}</ul></div>"
        )
