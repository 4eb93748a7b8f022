"""What a plugin needs beyond `railtakt.model`. Every name here is kept for good."""

from railtakt.sdk.driving import free_approaches, free_run, with_speeds
from railtakt.sdk.files import TableRow, opening, read_table, read_text
from railtakt.sdk.requirements import Requirements

__all__ = [
    "Requirements",
    "TableRow",
    "free_approaches",
    "free_run",
    "opening",
    "read_table",
    "read_text",
    "with_speeds",
]
