"""The text files of a feed, in a zip archive or a folder, read row by row."""

import csv
import io
import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from operator import itemgetter
from pathlib import Path, PurePosixPath
from typing import IO

from railtakt.model import InputError
from railtakt.model.limits import MEGABYTE
from railtakt.model.naming import listing, nearest
from railtakt.toolkit.files.archive import is_zip, opened_zip, require_unpackable
from railtakt.toolkit.files.text import decoded, marked_encoding, size_of
from railtakt.toolkit.files.unused import Unused, UnusedContent, unknown_key

MOST_BYTES = 4096 * MEGABYTE
"""The largest size of the files that are read, together and unpacked."""
_DECODED_AT_ONCE = 16 * MEGABYTE
_LONGEST_LINE = MEGABYTE
_REQUIRED = ("stops", "routes", "trips", "stop_times")
_READ = (*_REQUIRED, "agency", "calendar", "calendar_dates", "frequencies", "transfers")
_HARMLESS = """
    agency_ route_ stop_code stop_desc stop_url stop_timezone stop_headsign stop_access zone_id
    level_id trip_headsign direction shape_ wheelchair bikes_ cars_ network_id continuous_ tts_
    pickup_booking drop_off_booking cemv_ min_transfer_time from_ to_
"""
"""How the columns of the reference begin that have no bearing on a train's times or its way."""


class FeedFiles:
    def __init__(self, path: Path, members: Mapping[str, zipfile.ZipInfo | Path]) -> None:
        self.path, self._members = path, members
        self.archive: zipfile.ZipFile | None = None
        self.unused = UnusedContent()
        self.assumptions: list[str] = []
        self.warnings: list[str] = []
        self.unread: list[str] = []

    def assume(self, sentence: str) -> None:
        self.assumptions.append(f"{self.path.name}: {sentence}")

    def warn(self, sentence: str) -> None:
        self.warnings.append(f"{self.path.name}: {sentence}")

    def ignore(self, what: str) -> None:
        self.unused.note(Unused(self.path.name, key=what, matters=False))

    def error(self, table: str, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}/{table}.txt, line {line}: {cause}")

    def has(self, table: str) -> bool:
        return f"{table}.txt" in self._members

    def rows(
        self, table: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> Iterator[tuple[int, list[str]]]:
        """Each row's line, and its fields for these columns. An absent file has no rows."""
        if not self.has(table):
            return
        with self._text(table) as text:
            lines = iter(partial(text.readline, _LONGEST_LINE), "")
            line, reader = 0, None
            try:
                header, line, separator = self._header(table, lines, required)
                width = len(header)
                pick = itemgetter(
                    *(header.index(c) if c in header else width for c in (*required, *optional))
                )
                others = [n for n, c in enumerate(header) if c not in (*required, *optional)]
                reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=False)
                start = line + 1
                for fields in reader:
                    number, start = start, line + reader.line_num + 1
                    if len(fields) != width:
                        self._fit(table, number, fields, width)
                    if start - number > 20:
                        raise self.error(table, number, "a quote is not closed. Close it.")
                    if others and (filled := [n for n in others if fields[n]]):
                        self._note_columns(table, [header[n] for n in filled], optional)
                        others = [n for n in others if n not in filled]
                    fields.append("")
                    if any(values := [value.strip() for value in pick(fields)]):
                        yield number, values
            except (csv.Error, UnicodeError) as error:
                line += reader.line_num if reader else 1
                cause = "not valid Unicode from about here. Save it as UTF-8."
                if isinstance(error, csv.Error):
                    cause = f"{error}. Check its quotes."
                raise self.error(table, line, cause) from None

    def _fit(self, table: str, line: int, fields: list[str], width: int) -> None:
        if any(field.strip() for field in fields[width:]):
            raise self.error(
                table,
                line,
                f"it has {len(fields)} fields, and the header {width}. "
                "Put quotes around a name with a comma.",
            )
        fields[width:] = [""] * (width - len(fields))

    def _header(
        self, table: str, lines: Iterator[str], required: Sequence[str]
    ) -> tuple[list[str], int, str]:
        """The column names, their line and the separator, which a spreadsheet may have changed."""
        for number, line in enumerate(lines, 1):
            if not line.strip(" \t\r\n,;") or line.startswith("sep="):
                continue
            separator = max(",;\t", key=line.count)
            names = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            header = [name.strip().lstrip("\ufeff").lower() for name in names]
            for column in (column for column in required if column not in header):
                near = nearest(column, [name for name in header if name not in required], 0.8)
                hint = f'Is it "{near}"? ' if near else ""
                cause = f'no column "{column}". {hint}The header must name {", ".join(required)}.'
                raise self.error(table, number, cause)
            if twice := [name for name in header[:200] if name and header.count(name) > 1]:
                raise self.error(table, number, f'two columns are called "{twice[0]}". Keep one.')
            return header, number, separator
        return list(required), 0, ","

    def _note_columns(self, table: str, columns: Sequence[str], known: Collection[str]) -> None:
        """The reference says to ignore other columns, so only a likely misspelling matters."""
        for column in columns:
            place = f"{self.path.name}/{table}.txt"
            unused = unknown_key(place, "", column or "a column with no name", known)
            matters = "perhaps" in unused.key and not column.startswith(tuple(_HARMLESS.split()))
            self.unused.note(unused if matters else Unused(place, key=column, matters=False))

    @contextmanager
    def _text(self, table: str) -> Iterator[IO[str]]:
        member, name = self._members[f"{table}.txt"], self.path / f"{table}.txt"
        try:
            if isinstance(member, Path):
                size, file = size_of(member) or 0, io.BufferedReader(io.FileIO(member))
            else:
                assert self.archive
                size, file = member.file_size, io.BufferedReader(self.archive.open(member))  # type: ignore[arg-type]
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}.") from None
        with file:
            if size <= _DECODED_AT_ONCE:
                yield io.StringIO(decoded(file.read(size + 1), name, self.assume))
            else:
                yield io.TextIOWrapper(file, marked_encoding(file.peek(4)[:4]) or "utf-8")


@contextmanager
def feed_files(path: Path) -> Iterator[FeedFiles | None]:
    """None if the path is no feed. The files may lie in one folder inside the archive."""
    if is_zip(path):
        with opened_zip(path) as archive:
            packed = _members_of(path, archive)
            if files := _feed(path, packed):
                read = (packed[f"{table}.txt"] for table in _READ if files.has(table))
                require_unpackable(path, read, MOST_BYTES)
                files.archive = archive
            yield files
        return
    loose: dict[str, Path] = {}
    with suppress(OSError):
        loose = {file.name.lower(): file for file in sorted(path.iterdir()) if file.is_file()}
    if files := _feed(path, loose):
        sizes = (size_of(loose[f"{table}.txt"]) or 0 for table in _READ if files.has(table))
        if sum(sizes) > MOST_BYTES:
            limit = f"{MOST_BYTES // MEGABYTE:,} MB"
            raise InputError(f"{path}: it exceeds the limit of {limit}. Use a smaller part.")
    yield files


def _members_of(path: Path, archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    named = [(PurePosixPath(m.filename.replace("\\", "/")), m) for m in archive.infolist()]
    folders = sorted({name.parent for name, _ in named if name.name.lower() == "trips.txt"})
    if len(folders) > 1:
        raise InputError(
            f"{path}: it holds several feeds ({listing(list(map(str, folders)))}). "
            "Unpack it, and list them as inputs."
        )
    return {
        name.name.lower(): member
        for name, member in named
        if (not folders or name.parent == folders[0]) and not member.filename.endswith("/")
    }


def _feed(path: Path, members: Mapping[str, zipfile.ZipInfo | Path]) -> FeedFiles | None:
    files = FeedFiles(path, members)
    if sum(map(files.has, _READ)) < 2:
        return None
    if missing := [f"{table}.txt" for table in _REQUIRED if not files.has(table)]:
        raise InputError(f"{path}: the GTFS feed lacks {listing(missing)}. Fetch it again.")
    known = [f"{table}.txt" for table in _READ]
    for name in (name for name in members if name not in known and not name.startswith(".")):
        near = nearest(name, [own for own in known if own not in members], 0.85)
        key = f'{name} (perhaps for "{near}")' if near else name
        files.unused.note(Unused(path.name, key=key, matters=bool(near)))
    return files
