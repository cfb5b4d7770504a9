"""Tables in Parquet files."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from upframe._base.errors import InputError, UnsupportedError
from upframe._tables.objects import of_frame
from upframe._tables.store import MOST_CELLS, MOST_ROWS, Store
from upframe._tables.text import MOST_BYTES

_BATCH = 2**16  # rows


def of_parquet(data: bytes, name: str) -> Store:
    try:
        arrow, parquet = map(importlib.import_module, ("pyarrow", "pyarrow.parquet"))
    except ImportError:
        raise UnsupportedError(
            f'{name}: Parquet needs pyarrow. In upframe\'s folder, run: pip install ".[parquet]"'
        ) from None

    def opened(**options: Any) -> Any:
        return parquet.ParquetFile(arrow.BufferReader(data), page_checksum_verification=True, **options)

    try:
        file = opened()
        _refuse_stated_size(file.metadata, name)
        unpacked = 0
        for path, size in _text_sizes(file, opened):
            if (unpacked := unpacked + size) > MOST_BYTES:
                raise InputError(
                    f"{name}, column {path!r}: the texts unpack to more than the limit of {MOST_BYTES >> 20} MB."
                )
        # Through pandas, which restores a named index. Long ids beside a gap must not become floats.
        frame = file.read(use_threads=False).to_pandas(integer_object_nulls=True, use_threads=False)
        return replace(of_frame(frame, name), is_saved_frame=True)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Damage surfaces in Arrow, in its JSON metadata or in pandas.
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise InputError(f"{name} is damaged, cut short or not a Parquet file ({cause}).") from None


def _refuse_stated_size(about: Any, name: str) -> None:
    groups = [about.row_group(index) for index in range(about.num_row_groups)]
    cells = sum(group.column(i).num_values for group in groups for i in range(group.num_columns))
    if (
        about.num_rows > MOST_ROWS
        or cells > MOST_CELLS
        or sum(g.total_byte_size for g in groups) > MOST_BYTES
    ):
        raise InputError(
            f"{name} is over the limit of {MOST_ROWS:,} rows, {MOST_CELLS:,} cells or {MOST_BYTES >> 20} MB."
        )


def _text_sizes(file: Any, opened: Any) -> Iterator[tuple[str, int]]:
    """The bytes of text in each piece of each column. The stated sizes count a repeated text only once."""
    about = file.metadata
    columns = [file.schema.column(index) for index in range(about.num_columns)]
    coded = opened(read_dictionary=[own.path for own in columns if own.physical_type == "BYTE_ARRAY"])
    for group in range(about.num_row_groups):
        for index, column in enumerate(columns):
            chunk = about.row_group(group).column(index)
            only = {"row_groups": [group], "column_indices": [index], "use_threads": False}
            if column.physical_type == "FIXED_LEN_BYTE_ARRAY":
                yield column.path, column.length * chunk.num_values
            elif column.physical_type == "BYTE_ARRAY":
                # Texts that are stored by their differences have no dictionary, but none is longer than its chunk.
                is_delta = any(encoding.startswith("DELTA") for encoding in chunk.encodings)
                rows = (
                    max(MOST_BYTES // max(chunk.total_uncompressed_size, 1) // 8, 1) if is_delta else _BATCH
                )
                for batch in (file if is_delta else coded).reader.iter_batches(min(rows, _BATCH), **only):
                    yield column.path, _unpacked(batch.column(0))


def _unpacked(array: Any) -> int:
    compute = importlib.import_module("pyarrow.compute")
    if hasattr(array, "storage"):
        return _unpacked(array.storage)
    if hasattr(array, "dictionary"):
        return int(compute.sum(compute.binary_length(array.dictionary).take(array.indices)).as_py() or 0)
    if hasattr(array, "values"):  # a list or a map
        return _unpacked(array.values)
    if hasattr(array, "field"):  # a struct
        return sum(map(_unpacked, array.flatten()))
    return int(array.nbytes)
