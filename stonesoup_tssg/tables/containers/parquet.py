"""A Parquet file, through pyarrow. A nested field is named by its path, and lists are left out."""

from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from .sheet import (
    BLOCK_CELLS,
    DEEPEST,
    Block,
    as_cell,
    as_damage,
    import_extra,
    require_few_columns,
    too_deep,
)

#: Rows in a file, and bytes in a row group once unpacked.
MOST_ROWS, LARGEST_GROUP = 1_000_000_000, 2_000_000_000


def parquet_blocks(path: Path) -> Iterator[Block]:
    arrow = import_extra("pyarrow", "parquet", f"The Parquet file {path}")
    parquet = import_extra("pyarrow.parquet", "parquet", f"The Parquet file {path}")
    with as_damage(str(path), "Parquet"):
        metadata = parquet.read_metadata(path)
        _require_tame(metadata, path)
        fields = [column.path for column in metadata.schema if not column.max_repetition_level]
        first, size = 1, max(BLOCK_CELLS // max(len(fields), 1), 50)
        # As dictionaries, a text that many rows share is held once.
        with parquet.ParquetFile(path, read_dictionary=fields) as file:
            for group in range(file.num_row_groups):
                for batch in file.iter_batches(size, [group], fields, use_threads=False):
                    table = arrow.table(batch)
                    while any(arrow.types.is_struct(kind) for kind in table.schema.types):
                        table = table.flatten()
                    lines = np.arange(first, first := first + len(table))
                    yield Block(lines, table.column_names, cache(partial(_column, table, path)))


def _require_tame(metadata: Any, path: Path) -> None:
    require_few_columns(metadata.num_columns, str(path))
    if any(column.max_definition_level > DEEPEST for column in metadata.schema):
        raise too_deep(str(path))
    sizes = (metadata.row_group(n).total_byte_size for n in range(metadata.num_row_groups))
    if metadata.num_rows > MOST_ROWS or max(sizes, default=0) > LARGEST_GROUP:
        raise InputError(
            f"{path} is beyond the limit of {MOST_ROWS:,} rows, or of {LARGEST_GROUP:,} bytes in a "
            "row group. Write it in smaller parts."
        )


def _column(table: Any, path: Path, number: int) -> list[str]:
    with as_damage(str(path), "Parquet"):
        return _texts(table.column(number).combine_chunks())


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
