"""Recognising a map by its content, and unpacking one that is compressed."""

import bz2
import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import IO, Literal, NamedTuple

from railtakt.model import InputError
from railtakt.model.limits import MEGABYTE, MOST_BYTES
from railtakt.toolkit.files.archive import MOST_PACKING
from railtakt.toolkit.files.text import marked_encoding, read_bytes, size_of

MOST_MAP_BYTES = 16_384 * MEGABYTE
"""The largest PBF or XML file, after unpacking. The largest countries are below it as PBF."""
_ALWAYS_UNPACKED = 16 * MEGABYTE

_PACKINGS = {b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"\xfd7zXZ": "xz", b"PK\x03\x04": "zip"}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)
_XML = re.compile(r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*+>)*+<osm[\s>/]", re.DOTALL)
_OVERPASS = re.compile(r'"osm3s"\s*:|"type"\s*:\s*"(?:node|way|relation)"')
Encoding = Literal["pbf", "osm", "json"]


class MapFile(NamedTuple):
    path: Path
    encoding: Encoding
    packing: str | None


def recognise(path: Path) -> MapFile | None:
    """The file as a map, or None if its first bytes are those of something else."""
    if size_of(path) is None:
        return None
    magic = read_bytes(path, 8)
    packing = next((name for mark, name in _PACKINGS.items() if magic.startswith(mark)), None)
    try:
        with path.open("rb") as packed, _opened(packed, packing) as stream:
            encoding = _encoding_of(stream.read(65536))
    except (*_DAMAGE, zipfile.BadZipFile) as error:
        if not {".osm", ".pbf"} & set(path.suffixes):
            return None
        raise _damaged(path, error) from None
    return MapFile(path, encoding, packing) if encoding else None


def _encoding_of(head: bytes) -> Encoding | None:
    if b"\n\tOSMHeader" in head[4:20]:
        return "pbf"
    text = head.decode(marked_encoding(head) or "utf-8", errors="replace").lstrip()
    if _XML.match(text):
        return "osm"
    is_overpass = text.startswith("{") and '"elements"' in text and _OVERPASS.search(text)
    return "json" if is_overpass else None


@contextmanager
def _opened(packed: IO[bytes], packing: str | None) -> Iterator[IO[bytes] | BufferedIOBase]:
    if packing == "zip":
        with zipfile.ZipFile(packed) as archive:
            names = [name for name in archive.namelist() if not re.search("/$|^__MACOSX/", name)]
            if len(names) != 1:
                raise ValueError(f"it holds {len(names)} files, and a zipped map is one")
            with archive.open(names[0]) as member:
                yield member
    elif packing:
        with {"gzip": gzip, "bzip2": bz2, "xz": lzma}[packing].open(packed, "rb") as stream:
            yield stream
    else:
        yield packed


@contextmanager
def unpacked(file: MapFile) -> Iterator[Path]:
    """A plain file with the map's content: the file itself, or a temporary one."""
    size, most = size_of(file.path) or 0, MOST_BYTES if file.encoding == "json" else MOST_MAP_BYTES
    too_large = InputError(
        f"{file.path}: the map exceeds the limit of {most // MEGABYTE:,} MB for this format. "
        "Use a smaller region, as .osm.pbf."
    )
    if size > most:
        raise too_large
    if not file.packing:
        yield file.path
        return
    with tempfile.TemporaryDirectory(prefix="railtakt-") as folder:
        plain = Path(folder) / file.path.name
        try:
            with (
                file.path.open("rb") as packed,
                _opened(packed, file.packing) as stream,
                plain.open("wb") as target,
            ):
                while chunk := stream.read(MEGABYTE):
                    target.write(chunk)
                    if target.tell() > most:
                        raise too_large
                    if target.tell() > max(_ALWAYS_UNPACKED, MOST_PACKING * packed.tell()):
                        raise InputError(
                            f"{file.path}: it unpacks to more than {MOST_PACKING} times its "
                            "size, which no map does. If you trust it, unpack it yourself."
                        )
        except (*_DAMAGE, zipfile.BadZipFile) as error:
            raise _damaged(file.path, error) from None
        yield plain


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: it cannot be unpacked: {error}. Download or pack it again.")
