"""How every result shows itself, at a prompt and in a notebook."""

from html import escape

import pandas as pd

MOST_ROWS = 60
WIDTH = 130  # characters, past which columns go on below


def cohort_in_words(result: object) -> str:
    """What to call the cohort's answer. It is called exact only if nothing was warned of."""
    return "Cohort, subject to the warnings" if getattr(result, "warnings", ()) else "Exact cohort"


class Displayed:
    """A result that shows its warnings, its main table, its findings and its notes, in that order.

    Declare the subclass with `repr=False`, or attrs will list its fields instead.
    """

    __slots__ = ()
    warnings: tuple[str, ...] = ()
    """What may make the figures wrong: each with its cause, its size if known, and a remedy."""

    def summary(self) -> pd.DataFrame:
        """The main table."""
        raise NotImplementedError

    def _brief(self) -> pd.DataFrame:
        return self.summary()

    def _findings(self) -> list[str | None]:
        return [getattr(self, name)() for name in ("verdict", "decision") if hasattr(self, name)]

    def _warned(self) -> list[str]:
        return [f"Warning: {warning}" for warning in self.warnings]

    def _sentences(self) -> list[str]:
        notes = (f"Note: {note}" for note in getattr(self, "notes", ()))
        return [*filter(None, self._findings()), *notes]

    def __repr__(self) -> str:
        table = self._brief()
        text = table.to_string(na_rep="", max_rows=MOST_ROWS, line_width=WIDTH)
        return "\n".join([*self._warned(), *[text] * (not table.empty), *self._sentences()])

    def _repr_html_(self) -> str:
        table = self._brief().to_html(na_rep="", max_rows=MOST_ROWS)
        above = "".join(f"<p><strong>{escape(line)}</strong></p>" for line in self._warned())
        return (
            above + table + "".join(f"<p>{escape(sentence)}</p>" for sentence in self._sentences())
        )
