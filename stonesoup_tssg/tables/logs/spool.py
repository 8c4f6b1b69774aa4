"""Sorts any number of readings by time in bounded memory, through a temporary file."""

import pickle
import weakref
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import NamedTuple

import numpy as np

from .rows import END_OF_TIME, NO_ROWS, Rows, stacked

#: Readings that are sorted together in memory, and readings in a page of such a run.
_RUN, _PAGE = 100_000, 2048
#: Readings handed on at once, at the least; and bytes kept in memory before a file is needed.
_BATCH, _IN_MEMORY = 16_000, 4_000_000


class _Page(NamedTuple):
    first: int
    last: int
    offset: int


class Spool:
    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._pages: list[_Page] = []
        self._unsorted: list[Rows] = []
        self._waiting = self.size = 0

    def add(self, rows: Rows) -> None:
        self._unsorted.append(rows)
        self._waiting += rows.size
        self.size += rows.size
        if self._waiting >= _RUN:
            self._write_run()

    def between(self, first: int, last: int) -> Rows:
        """The readings from the time `first` to the time `last`."""
        self._write_run()
        pages = (page for page in self._pages if page.first <= last and page.last >= first)
        read = map(self._read, pages)
        return stacked([rows.at((rows.time >= first) & (rows.time <= last)) for rows in read])

    def batches(self) -> Iterator[tuple[Rows, int]]:
        """The readings by time. Each batch comes with a time before which no more will follow."""
        self._write_run()
        pages, held, fresh, count = sorted(self._pages), NO_ROWS, [], 0
        for page, following in zip(pages, [*pages[1:], None], strict=False):
            fresh.append(self._read(page))
            count += fresh[-1].size
            if following is None or count >= max(held.size, _BATCH):
                until = following.first if following else END_OF_TIME
                rows, fresh, count = stacked([held, *fresh]).by_time(), [], 0
                done = int(np.searchsorted(rows.time, until))
                held = rows.at(slice(done, None))
                yield rows.at(slice(done)), until

    def _write_run(self) -> None:
        run, self._unsorted, self._waiting = stacked(self._unsorted).by_time(), [], 0
        for start in range(0, run.size, _PAGE):
            page = run.at(slice(start, start + _PAGE))
            self._pages.append(_Page(int(page.time[0]), int(page.time[-1]), self._file.seek(0, 2)))
            pickle.dump(page, self._file, pickle.HIGHEST_PROTOCOL)

    def _read(self, page: _Page) -> Rows:
        self._file.seek(page.offset)
        rows: Rows = pickle.load(self._file)
        return rows
