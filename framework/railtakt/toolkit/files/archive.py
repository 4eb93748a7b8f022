"""Opening zip archives, and refusing those that would unpack to too much."""

import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from railtakt.model import InputError
from railtakt.model.limits import MEGABYTE
from railtakt.toolkit.files.text import read_bytes, size_of

MOST_PACKING = 200
"""How many times its packed size a file may unpack to. Real tables and XML stay below 50."""
_ALWAYS_SAFE_BYTES = 4 * MEGABYTE
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, UnicodeError)


def is_zip(path: Path) -> bool:
    return size_of(path) is not None and read_bytes(path, 4) == b"PK\x03\x04"


@contextmanager
def opened_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """The archive. Damage that shows while its files are read is an `InputError` too."""
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except _DAMAGE as error:
        raise InputError(f"{path}: the archive is damaged ({error}). Fetch it again.") from None


def require_unpackable(path: Path, members: Iterable[zipfile.ZipInfo], most: int) -> None:
    """Judge by the sizes that the archive states, beyond which `zipfile` never unpacks."""
    total = 0
    for member in members:
        place, size = f"{path}, {member.filename}", member.file_size
        total += size
        if member.flag_bits & 1:
            raise InputError(f"{place}: it needs a password. Save it without one.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{place}: it is packed by an unusual method. Zip it again.")
        if member.header_offset < 0:
            raise zipfile.BadZipFile("a file lies before its start")
        if total > most:
            raise InputError(
                f"{path}: it unpacks to more than the limit of {most // MEGABYTE:,} MB. "
                "Use a smaller part."
            )
        packed = min(member.compress_size, size_of(path) or 0)
        if total > _ALWAYS_SAFE_BYTES and size > max(MOST_PACKING * packed, MEGABYTE):
            raise InputError(
                f"{place}: it unpacks to {size / MEGABYTE:,.0f} MB, and the limit is "
                f"{MOST_PACKING} times its packed size. Check where the archive comes from."
            )
