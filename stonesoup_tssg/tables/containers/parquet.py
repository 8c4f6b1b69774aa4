"""A Parquet file, through pyarrow."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from .records import Record, record_blocks
from .sheet import (
    BLOCK_CELLS,
    DEEPEST,
    Block,
    Search,
    as_cell,
    as_damage,
    import_extra,
    require_few_columns,
    too_deep,
)

MOST_ROWS = 1_000_000_000
#: Bytes in a row group once unpacked, and the items that its lists may average.
LARGEST_GROUP, LONGEST_LIST = 2_000_000_000, 1000


def parquet_blocks(path: Path, search: Search) -> Iterator[Block]:
    parquet = import_extra("pyarrow.parquet", "parquet", f"The Parquet file {path}")
    with as_damage(str(path), "Parquet"):
        metadata = parquet.read_metadata(path)
        leaves = [column.path for column in metadata.schema]
        _require_tame(metadata, path)
        # As dictionaries, a text that many rows share is held once.
        file = parquet.ParquetFile(path, read_dictionary=leaves)
        _require_short_lists(file, path)
        nested = any(field.type.num_fields for field in file.schema_arrow)
    batches = _batches(file, path, max(BLOCK_CELLS // max(len(leaves), 1), 50))
    with file:
        if nested:
            yield from record_blocks(_records(batches, path), f"{path}, row", search)
            return
        for first, batch in batches:
            block = _block(first, batch, path)
            if first == 1 and not search.fits(block, 1):
                return
            yield block


def _require_tame(metadata: Any, path: Path) -> None:
    require_few_columns(metadata.num_columns, str(path))
    if any(column.max_definition_level > 2 * DEEPEST for column in metadata.schema):
        raise too_deep(str(path))
    sizes = (metadata.row_group(n).total_byte_size for n in range(metadata.num_row_groups))
    if metadata.num_rows > MOST_ROWS or max(sizes, default=0) > LARGEST_GROUP:
        raise InputError(
            f"{path} is beyond the limit of {MOST_ROWS:,} rows, or of {LARGEST_GROUP:,} bytes in a "
            "row group. Write it in smaller parts."
        )


def _require_short_lists(file: Any, path: Path) -> None:
    listed = [n for n, column in enumerate(file.schema) if column.max_repetition_level]
    if listed:
        # This raises at damaged metadata, where asking for the metadata itself aborts the process.
        file.reader.scan_contents(listed)
    for group in map(file.metadata.row_group, range(file.num_row_groups)):
        if any(group.column(n).num_values > LONGEST_LIST * group.num_rows for n in listed):
            raise InputError(
                f"{path} has more list items than the limit of {LONGEST_LIST:,} for each row. "
                "Write it flat."
            )


def _batches(file: Any, path: Path, size: int) -> Iterator[tuple[int, Any]]:
    """Each batch of rows, with the number of its first."""
    first = 1
    with as_damage(str(path), "Parquet"):
        for group in range(file.num_row_groups):
            for batch in file.iter_batches(size, [group], use_threads=False):
                yield first, batch
                first += len(batch)


def _records(batches: Iterator[tuple[int, Any]], path: Path) -> Iterator[list[Record]]:
    for first, batch in batches:
        with as_damage(str(path), "Parquet"):
            records = batch.to_pylist()
        yield list(enumerate(records, first))


def _block(first: int, batch: Any, path: Path) -> Block:
    @cache
    def column(number: int) -> Sequence[str]:
        with as_damage(str(path), "Parquet"):
            return _texts(batch.column(number))

    with as_damage(str(path), "Parquet"):
        return Block(np.arange(first, first + len(batch)), batch.schema.names, column)


def _texts(array: Any) -> list[str]:
    from pyarrow import timestamp, types

    if types.is_dictionary(array.type):
        used = array.indices.dictionary_encode(null_encoding="encode")
        texts = _texts(array.dictionary.take(used.dictionary))
        return [texts[index] for index in used.indices.to_pylist()]
    if types.is_timestamp(array.type):
        array = array.cast(timestamp(array.type.unit))  # Stamps with a zone are stored in UTC.
    if types.is_timestamp(array.type) or types.is_floating(array.type):
        array = array.cast("string")
    return list(map(as_cell, array.to_pylist()))
