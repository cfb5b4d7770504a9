"""Tables in Parquet files."""

from __future__ import annotations

import importlib

from upframe._base.errors import InputError, UnsupportedError
from upframe._tables.objects import of_frame
from upframe._tables.store import MOST_CELLS, Store
from upframe._tables.text import MOST_BYTES


def of_parquet(data: bytes, name: str) -> Store:
    try:
        arrow, parquet = map(importlib.import_module, ("pyarrow", "pyarrow.parquet"))
    except ImportError:
        raise UnsupportedError(f"{name}: Parquet needs pyarrow: pip install 'upframe[parquet]'.") from None
    try:
        file = parquet.ParquetFile(arrow.BufferReader(data), page_checksum_verification=True)
        about = file.metadata
        groups = [about.row_group(index) for index in range(about.num_row_groups)]
        cells = sum(group.column(i).num_values for group in groups for i in range(group.num_columns))
        if cells > MOST_CELLS or sum(group.total_byte_size for group in groups) > MOST_BYTES:
            raise InputError(f"{name} is over the limit of {MOST_CELLS:,} cells or {MOST_BYTES >> 20} MB.")
        # Through pandas, which restores a named index. Long ids beside a gap must not become floats.
        frame = file.read(use_threads=False).to_pandas(integer_object_nulls=True, use_threads=False)
        return of_frame(frame, name)
    except InputError:
        raise
    except Exception as error:  # Damage surfaces in Arrow, in its JSON metadata or in pandas.
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise InputError(f"{name} is damaged, cut short or not a Parquet file ({cause}).") from None
