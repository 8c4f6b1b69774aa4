"""A pandas DataFrame as blocks."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from .sheet import BLOCK_CELLS, Block, require_few_columns

FRAME_NAME = "The DataFrame"


def frame_blocks(frame: Any) -> Iterator[Block]:
    """An index that has a name, or that holds times, counts as a column."""
    if any(frame.index.names) or frame.index.dtype.kind in "mM":
        levels = [name or "time" * (frame.index.nlevels == 1) for name in frame.index.names]
        if not set(levels) & set(frame.columns):
            frame = frame.rename_axis(levels).reset_index(allow_duplicates=True)
    names = [
        ".".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)
        for name in frame.columns
    ]
    require_few_columns(len(names), FRAME_NAME)
    size = max(BLOCK_CELLS // max(len(names), 1), 1000)
    for first in range(0, max(len(frame), 1), size):
        part = frame.iloc[first : first + size]
        yield Block(np.arange(first, first + len(part)), names, cache(partial(_texts, part)))


def _texts(part: Any, number: int) -> list[str]:
    column = part.iloc[:, number]
    if column.dtype.kind == "m":
        column = column.dt.total_seconds()
    if column.dtype.kind == "M":
        utc = column.dt.tz_convert(None) if column.dt.tz else column
        texts = np.datetime_as_string(utc.to_numpy(), "us")
    else:
        texts = column.astype(str).to_numpy(object)
    return np.where(column.isna(), "", texts).tolist()
