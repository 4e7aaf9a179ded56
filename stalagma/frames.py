"""Between the caller's pandas and the rest. pandas is imported only here, and only when it is needed."""

from __future__ import annotations

import inspect
import io
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from measurements.formats.reading.reader import Choices, Parsed, read
from measurements.science.errors import BadInput, bad

from .tables.files import file_content

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | bytes | pd.DataFrame"

MOST_LINES_IN_A_WARNING = 20
_PACKAGE = str(Path(__file__).parent) + os.sep
_NUMBER_ENDINGS = (
    "_mN_m",
    "_K",
    "_g_cm3",
    "_mm",
    "_g_mol",
    "_percent",
    "aicc",
    "_mmol_L",
    "_g_L",
    "_umol_m2",
    "_nm2",
    "gibbs_n",
    "pc20",
    "_time_s",
)


class Notice(UserWarning):
    """Something was assumed, left out or flagged. The table's `attrs["notes"]` holds the same lines."""


def frame_of(
    rows: Sequence[Mapping[str, Any]],
    columns: Sequence[str] | None = None,
    *,
    cautions: Iterable[str] = (),
    remarks: Iterable[str] = (),
) -> pd.DataFrame:
    """The rows as a DataFrame. `cautions` are raised as a `Notice`; they and the `remarks` are kept with it."""
    import pandas as pd

    frame = pd.DataFrame(rows, columns=columns)
    for name in frame.columns:
        # pandas cannot tell that a column with nothing in it is one of numbers.
        if frame[name].dtype == object and name.endswith(_NUMBER_ENDINGS):
            frame[name] = frame[name].astype(float)
    cautions = list(dict.fromkeys(cautions))
    frame.attrs["notes"] = [*cautions, *dict.fromkeys(remarks)]
    warn(cautions)
    return frame


def warn(lines: Sequence[str]) -> None:
    if not lines:
        return
    shown = list(lines[:MOST_LINES_IN_A_WARNING])
    if more := len(lines) - len(shown):
        shown.append(f'… and {more:,} more, in the table\'s attrs["notes"].')
    warnings.warn("\n".join(shown), Notice, stacklevel=_depth_in_package())


def _depth_in_package() -> int:
    """The stack level, seen from `warn`, of the user's own line."""
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    return depth


def choices_of(given: Mapping[str, Any]) -> Choices:
    """A number may be given as a number."""
    defaults, choices = vars(Choices()), {}
    for name, value in given.items():
        if name not in defaults:
            raise bad(name, f"there is no such choice. Use {', '.join(defaults)}")
        if value is None:
            continue
        if isinstance(defaults[name], dict):
            if not isinstance(value, Mapping):
                raise bad(name, "give a dictionary, from what is written to what is meant")
            value = {str(written): str(meant) for written, meant in value.items()}
        elif isinstance(defaults[name], str):
            value = str(value)
        choices[name] = value
    return Choices(**choices)


def content_of(source: Source) -> tuple[bytes, str]:
    """A source as a file's content, and the name that messages call it by."""
    import pandas as pd

    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))  # noqa: PTH111 (`Path.expanduser` raises for a name such as "~$a.xlsx")
        return file_content(path), path.name
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source), "the data"
    if isinstance(source, pd.DataFrame):
        return _csv_of(source), "the DataFrame"
    raise bad("source", f"give a path, bytes or a DataFrame, not a {type(source).__name__}")


def read_with_advice(content: bytes, name: str, choices: Choices) -> Parsed:
    """An error has the commands' message, which names flags. So a note on it gives the same answers as keywords."""
    parsed = read(content, name, choices)
    try:
        parsed.raise_problems()
    except BadInput as error:
        options = [option for question in parsed.questions for option in question.options]
        if options:
            lines = [f"    {option.flag}  is  {option.keyword}" for option in options[:MOST_LINES_IN_A_WARNING]]
            error.add_note("\n".join(["In Python, give each answer to stalagma.read as a keyword:", *lines]))
        raise
    return parsed


def _csv_of(frame: pd.DataFrame) -> bytes:
    import pandas as pd

    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    parts = [frame]
    if "stalagma_id" in frame.columns:
        # In a table with this column, the reader takes an apostrophe off the start of any text.
        frame = frame.map(lambda cell: f"'{cell}" if isinstance(cell, str) and cell.startswith(("'", " ")) else cell)
        parts = _runs_and_measurements(frame)
    has_header = not isinstance(frame.columns, pd.RangeIndex)
    stream = io.StringIO()
    for part in parts:
        # pandas makes up a name for a column that has none.
        part = part.rename(columns=lambda name: "" if str(name).startswith("Unnamed: ") else name)
        part.to_csv(stream, index=False, header=has_header, lineterminator="\r\n")
        stream.write("\r\n")
    return stream.getvalue().encode("utf-8-sig", errors="replace")


def _runs_and_measurements(frame: pd.DataFrame) -> list[pd.DataFrame]:
    """`read` gives both kinds in one table, and the reader takes a table of each."""
    if not {"drops_1", "sigma_mN_m"} <= set(frame.columns):
        return [frame]
    is_measurement = frame["drops_1"].isna() & frame["sigma_mN_m"].notna()
    parts = frame[~is_measurement], frame[is_measurement]
    return [part.dropna(axis="columns", how="all") for part in parts if len(part)]
