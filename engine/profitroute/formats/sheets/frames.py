"""A pandas DataFrame as a table."""

import datetime
import sys
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from profitroute.formats.sheets.clock_cell import ClockCell
from profitroute.formats.sheets.table import Table, table_rows


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has a frame has loaded it
    return pandas is not None and isinstance(source, pandas.DataFrame)


def frame_table(frame: Any) -> Table:
    """Rows are numbered as by `iloc`. An index that has a name counts as a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    return Table(table_rows(_rows(frame)))


def _rows(frame: Any) -> Iterator[tuple[int, list[Any]]]:
    yield -1, [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    rows = zip(frame.itertuples(index=False, name=None), frame.isna().to_numpy(), strict=True)
    for number, (row, gaps) in enumerate(rows):
        yield number, ["" if gap else _value(cell) for cell, gap in zip(row, gaps, strict=True)]


def _value(cell: Any) -> Any:
    if isinstance(cell, datetime.time | datetime.date | datetime.timedelta):
        return ClockCell.from_value(cell, "h")
    if isinstance(cell, Decimal):
        return float(cell)
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return cell if isinstance(cell, str | int | float) else str(cell)
