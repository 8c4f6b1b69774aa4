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
        _require_tame(metadata, leaves, path)
        # As dictionaries, a text that many rows share is held once.
        file = parquet.ParquetFile(path, read_dictionary=leaves)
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


def _require_tame(metadata: Any, leaves: list[str], path: Path) -> None:
    require_few_columns(len(leaves), str(path))
    if any(column.max_definition_level > 2 * DEEPEST for column in metadata.schema):
        raise too_deep(str(path))
    if metadata.num_rows > MOST_ROWS:
        raise InputError(f"{path} has more rows than the limit of {MOST_ROWS:,}. Split it.")
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        longest = max((group.column(n).num_values for n in range(len(leaves))), default=0)
        if group.total_byte_size > LARGEST_GROUP or longest > LONGEST_LIST * group.num_rows:
            raise InputError(
                f"{path} has a row group beyond the limit of {LARGEST_GROUP:,} bytes, or of "
                f"{LONGEST_LIST:,} list items for each row. Write it flat, in smaller groups."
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
