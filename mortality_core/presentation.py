"""How a result shows itself in Python: as a DataFrame, a short repr, HTML in a notebook, and a plot."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

from mortality_core.errors import MortalityError
from mortality_core.notes import by_severity

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_ROWS_SHOWN = 10
_NOTES_SHOWN = 5
_LONGEST_NOTE = 255


class Presentable:
    """The base of every result. A dataclass that has it is declared with `repr=False`."""

    def to_frame(self) -> "pd.DataFrame":
        """The main figures as a DataFrame, with the notes in its `attrs`."""
        raise NotImplementedError

    def _headline(self) -> str:
        """What this is, in a few words, such as "makeham on ages 40 to 90"."""
        raise NotImplementedError

    def _notes(self) -> list[str]:
        return by_severity(getattr(self, "notes", ()))

    def __repr__(self) -> str:
        notes = self._notes()
        lines = [f"  {note[:_LONGEST_NOTE]}" for note in notes[:_NOTES_SHOWN]]
        more = [f"  ({len(notes) - _NOTES_SHOWN} more in .notes)"] * (len(notes) > _NOTES_SHOWN)
        return "\n".join([f"<{type(self).__name__}: {self._headline()}>", *lines, *more])

    def _repr_html_(self) -> str:
        title = f"<p><b>{type(self).__name__}</b>: {escape(self._headline())}</p>"
        notes = "".join(f"<li>{escape(note)}</li>" for note in self._notes())
        return f"{title}{self.to_frame().to_html(max_rows=_ROWS_SHOWN, index=False)}<ul>{notes}</ul>"


def frame_of(columns: Mapping[str, Any], notes: Iterable[str] = ()) -> "pd.DataFrame":
    """A DataFrame of copies of the columns, with the notes in its `attrs`."""
    import pandas as pd

    frame = pd.DataFrame(dict(columns), copy=True).infer_objects()
    frame.attrs["notes"] = tuple(notes)
    return frame


def summary_frame(figures: Mapping[str, Any], notes: Iterable[str]) -> "pd.DataFrame":
    """A DataFrame with the columns `name` and `value`, and a row for each figure."""
    return frame_of({"name": list(figures), "value": list(figures.values())}, notes)


def labelled_axes(ax: "Axes | None", x: str, y: str, *, log: bool = False) -> "Axes":
    """The axes that a `plot` method draws on: those given, or new ones."""
    if ax is None:
        try:
            from matplotlib import pyplot
        except ModuleNotFoundError:
            raise MortalityError("plot() needs matplotlib. Run: python -m pip install matplotlib") from None
        ax = pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel=x, ylabel=y, yscale="log" if log else "linear")
    return ax
