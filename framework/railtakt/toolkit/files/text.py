"""The one place where the bytes of an input become text, and text becomes TOML or JSON data."""

import codecs
import json
import re
import stat
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from railtakt.model import InputError
from railtakt.model.limits import MEGABYTE, MOST_BYTES, MOST_LEVELS, MOST_TYPED_BYTES
from railtakt.model.naming import normal, suggestion

Assume = Callable[[str], object]
"""Takes a sentence for the result's assumptions, as `Context.assume` does."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DOTTED = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MOST_LEVELS}}}""")
"""A key of too many parts, which would take the TOML parser minutes."""
_LOOKALIKES = re.compile("[\u00a0\u2007\u200b\u202f\u3000\ufeff‘’“”„−–]")
_INPUTS = re.compile(r"""^[ \t]*+(["']?inputs["']?[^\S\n]*=|\[\[ *inputs *]])""", re.MULTILINE)
_SURROGATE = re.compile("[\ud800-\udfff]")


def located(folder: Path, name: str | Path) -> Path:
    """`folder / name`, in the Unicode normal form that the file system has it in."""
    for spelling in (str(name), *(unicodedata.normalize(f, str(name)) for f in ("NFC", "NFD"))):
        with suppress(OSError, ValueError):
            if (folder / spelling).exists():
                return folder / spelling
    return folder / name


def size_of(path: Path) -> int | None:
    """The bytes of a plain file, or None for a folder. Anything else is an `InputError`."""
    try:
        found = path.stat()
    except FileNotFoundError:
        names: list[str] = []
        with suppress(OSError):
            names = sorted(normal(file.name) for file in path.parent.iterdir())
        hint = suggestion(path.name, names, or_list=False)
        raise InputError(f"{path}: no such file.{hint}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}.") from None
    if not (stat.S_ISREG(found.st_mode) or stat.S_ISDIR(found.st_mode)):
        raise InputError(f"{path}: it is a pipe or a device. Save its content as a file.")
    return found.st_size if stat.S_ISREG(found.st_mode) else None


def read_bytes(path: Path, most: int = -1) -> bytes:
    size_of(path)
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def marked_encoding(head: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if 0 in head[:2]:
        return "utf-16-le" if head[0] else "utf-16-be"
    return None


def opening(path: Path) -> str:
    """The start of a file, to recognise its format by; empty for a folder."""
    if size_of(path) is None:
        return ""
    data = read_bytes(path, 65536)
    return _plain_ends(data.decode(marked_encoding(data) or "utf-8", errors="replace")).lstrip()


def json_opening(path: Path) -> str:
    """The start of a file that is meant to be a JSON object, valid or not; else empty."""
    start = opening(path)
    return start if re.match(r"(?:(?://|```).*+\s*+)*+\{", start) else ""


def is_project(path: Path) -> bool:
    """Whether it is a project file or its folder, even with faults that reading it will name."""
    if path.name == "project.toml":
        return True
    if size_of(path) is None:
        return (path / "project.toml").is_file()
    start = opening(path)
    return not start.startswith(("<", "{")) and bool(_INPUTS.search(start))


def read_text(
    path: Path, assume: Assume | None = None, most: int = MOST_BYTES, encoding: str | None = None
) -> str:
    """A file's text with plain line ends: UTF-8, or what its first bytes say.

    A file with no UTF-8 in it is taken as Windows-1252, but only if `assume` is there to be told.
    """
    if (size := size_of(path) or 0) > most:
        raise InputError(
            f"{path}: its {size / MEGABYTE:,.1f} MB exceed the limit of {most // MEGABYTE:,} MB "
            "for this format. Use a smaller part."
        )
    return decoded(read_bytes(path), path, assume, encoding)


def decoded(
    data: bytes, path: Path, assume: Assume | None = None, encoding: str | None = None
) -> str:
    """The text of bytes from `path`, as `read_text` gives it. `encoding` is the user's word."""
    marked = marked_encoding(data) or encoding
    try:
        return _plain_ends(data.decode(marked or "utf-8"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if assume and not marked and _may_be_western(data):
        with suppress(UnicodeDecodeError):
            text = data.decode("cp1252")
            assume(f"{path.name} is not UTF-8, from line {line} on; assumed Windows-1252.")
            return _plain_ends(text)
    raise InputError(
        f"{path}, line {line}: not valid Unicode, and its encoding cannot be told. "
        "Save it as UTF-8."
    )


def _may_be_western(data: bytes) -> bool:
    """Whether the bytes may be Windows-1252: no UTF-8, and no whole words beyond ASCII."""
    return data.decode(errors="ignore").isascii() and not re.search(rb"[\x80-\xff]{4}", data)


def _plain_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path, assume: Assume | None = None) -> dict[str, Any]:
    text = read_text(path, assume, MOST_TYPED_BYTES)
    try:
        return parse_toml(text, str(path))
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        hint = syntax_hint(text, int(found[1])) if found else ""
        raise InputError(f"{path}: not valid TOML: {error}.{hint}") from None


def parse_toml(text: str, place: str) -> dict[str, Any]:
    """The data in TOML text. Bad syntax is a `TOMLDecodeError`, and too much an `InputError`."""
    if _DOTTED.search(text):
        too_deep(place)
    data: dict[str, Any] = _within_limits(lambda: tomllib.loads(text), place)
    return data


def read_json(path: Path, assume: Assume | None = None) -> Any:
    return parse_json(read_text(path, assume), str(path))


def parse_json(text: str, place: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(table := dict(pairs)) < len(pairs):
            twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f'{place}: the key "{twice}" is given twice. Keep one.')
        return table

    try:
        return _within_limits(lambda: json.loads(text, object_pairs_hook=unique), place)
    except json.JSONDecodeError as error:
        hint = syntax_hint(text, error.lineno)
        if text[: error.pos].rstrip().endswith(",") and text.startswith(("]", "}"), error.pos):
            hint = " Remove the comma after the last item."
        raise InputError(
            f"{place}, line {error.lineno}: not valid JSON: {error.msg}.{hint}"
        ) from None


def syntax_hint(text: str, line: int) -> str:
    """A sentence, with a space in front, on what typing or pasting may have left in a line."""
    content = "".join(text.split("\n", line)[line - 1 : line])
    if text.lstrip().startswith("```"):
        return " Remove the ``` lines around it."
    if found := _LOOKALIKES.search(content):
        return f" The line has a {unicodedata.name(found[0]).lower()}; type the plain character."
    if content.startswith("\t") and re.match(r"\s*(- |\w+:)", content):
        return " Indent with spaces, not tabs."
    if content.lstrip().startswith("//"):
        return " Remove the // comment."
    if re.search(r"[=:]\s*-?\d+,\d", content):
        return " Write numbers with a decimal point, not a comma."
    if re.search(r'"[^"]*\\[^"\\]', content):
        return " Write paths with / in place of \\."
    return ""


def too_deep(place: str) -> NoReturn:
    raise InputError(f"{place}: it is nested more than {MOST_LEVELS} deep. Flatten it.") from None


def _within_limits(parse: Callable[[], Any], place: str) -> Any:
    too_long = InputError(f"{place}: a number has over 100 digits. Correct it.")
    try:
        data = parse()
    except (tomllib.TOMLDecodeError, json.JSONDecodeError):
        raise
    except RecursionError:
        too_deep(place)
    except ValueError:
        raise too_long from None
    level = [data]
    for _ in range(MOST_LEVELS + 1):
        below: list[Any] = []
        for value in level:
            if isinstance(value, dict):
                below += [*value, *value.values()]
            elif isinstance(value, list):
                below += value
            elif isinstance(value, int) and value.bit_length() > 333:
                raise too_long
            elif isinstance(value, str) and _SURROGATE.search(value):
                raise InputError(f"{place}: {value[:80]!a} is not valid Unicode. Type it again.")
        if not (level := below):
            return data
    too_deep(place)
