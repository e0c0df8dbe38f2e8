"""The one way in for every table: `files` gives cells, `tidy` finds a header, and `counts` finds tables by age."""

from .columns import labels, numbers, refuse_rows, require_columns, require_format, text
from .decoding import decode
from .tidy import read_table, with_tidy_header

__all__ = [
    "decode",
    "labels",
    "numbers",
    "read_table",
    "refuse_rows",
    "require_columns",
    "require_format",
    "text",
    "with_tidy_header",
]
