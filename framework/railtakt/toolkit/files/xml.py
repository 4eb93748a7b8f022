"""Loading untrusted XML: no entities, no network, a bounded size, and any usual encoding."""

import codecs
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TypeAlias, cast

from lxml import etree

from railtakt.model import InputError
from railtakt.toolkit.files.archive import MOST_PACKING
from railtakt.toolkit.files.text import marked_encoding

Element: TypeAlias = etree._Element

MAX_BYTES = 2**30
"""The largest size of a document, packed or not."""
MAX_DEPTH = 256
"""The most levels of nesting. libxml2 enforces this limit."""

_RAILML_ROOTS = ("railml", "infrastructure", "rollingstock", "timetable")
_CHUNK = 2**20
_DECLARATION = re.compile(r"[\s\ufeff]*<\?xml\s[^>]*>")
_DECLARED = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.:-]+)""")
_PROLOG = re.compile(
    r"(?:[\s\ufeff]++|<\?.*?\?>|<!--.*?-->)*+(?P<tag><)(?:!DOCTYPE\s+(?P<type>[^\s\[>]+)"
    r"""(?:"[^"]*"|'[^']*'|[^\[>"'])*+(?P<subset>\[)?|(?P<root>[^\s/>!?]+))""",
    re.DOTALL,
)
_PADDING = ('=" ', "=' ", ' "', " '")
"""Signs of spaces around a value. A large file with none is spared the search for them."""
_UNREADABLE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error)


def local_name(element: Element) -> str:
    """The tag without its namespace."""
    return element.tag.rpartition("}")[2]


def line_of(element: Element) -> int:
    """The line on which an element's start tag ends. Past 65,535 libxml2 may give the next."""
    return cast("int | None", element.sourceline) or 0


def _trimmed(top: Element) -> Element:
    """The element, with the spaces around all attribute values within it removed."""
    for element in top.iter():
        for key, text in element.items():
            if (bare := text.strip()) != text:
                element.set(key, bare)
    return top


def _with_newlines(pieces: Iterator[str]) -> Iterator[str]:
    """The text with every line ending as a newline, since libxml2 miscounts lines otherwise."""
    return map(io.IncrementalNewlineDecoder(None, translate=True).decode, pieces)


@dataclass(frozen=True)
class XmlDocument:
    """A file, or a member of a zip archive, that begins like XML."""

    path: Path
    member: str | None = None

    @property
    def place(self) -> str:
        """The name by which messages refer to the document."""
        return f"{self.path.name}/{self.member}" if self.member else self.path.name

    def root_name(self) -> str | None:
        """The root's tag without its prefix, from the first bytes alone; None if it is no XML."""
        head = self._head()
        prolog = _PROLOG.match(head.decode(marked_encoding(head) or "utf-8", errors="replace"))
        return (prolog["type"] or prolog["root"]).rpartition(":")[2] if prolog else None

    def load(
        self,
        streamed: Mapping[str, Callable[[Element], None]] | None = None,
        assume: Callable[[str], None] = lambda sentence: None,
        element_class: type[etree.ElementBase] | None = None,
    ) -> Element:
        """The root element, without comments. `assume` is told of a guessed encoding.

        Attributes lose the spaces around them, as ids and references do under a schema.
        Each element whose name is in `streamed` goes to its function once it is complete and is
        then emptied, so that a long list of them takes next to no memory. The name `*` means any.
        With `element_class`, every element is of that class.
        """
        streamed = streamed or {}
        parser = etree.XMLPullParser(
            events=("end",) if streamed else (),
            tag=[f"{{*}}{name}" for name in streamed] or None,
            encoding="utf-8",
            resolve_entities=False,
            load_dtd=False,
            no_network=True,
            huge_tree=False,
            remove_comments=True,
            remove_pis=True,
        )
        if element_class:
            parser.set_element_class_lookup(etree.ElementDefaultClassLookup(element=element_class))
        padded, before = False, ""
        try:
            for text in self._text(self._encoding(assume)):
                joined, before = before + text, text[-2:]
                padded = padded or any(sign in joined for sign in _PADDING)
                parser.feed(text.encode())
                for _, event in parser.read_events():
                    element = cast("Element", event)
                    take = streamed.get(local_name(element)) or streamed["*"]
                    take(_trimmed(element) if padded else element)
                    element.clear()
            return _trimmed(parser.close()) if padded else parser.close()
        except etree.XMLSyntaxError as error:
            cause = re.sub(r",? line \d+, column \d+.*", "", error.msg, flags=re.DOTALL).strip()
            if "depth" in cause:
                cause = f"elements are nested more than {MAX_DEPTH} deep"
            raise InputError(
                f"{self.place}, line {error.lineno}: not valid XML: {cause}. "
                "Mend it, or export it again."
            ) from None

    def lines_of_ids(self) -> dict[str, int]:
        """The line on which each id first stands."""
        lines: dict[str, int] = {}

        def note(element: Element) -> None:
            if name := element.get("id"):
                lines.setdefault(name, line_of(element))

        self.load({"*": note})
        return lines

    def _text(self, encoding: str) -> Iterator[str]:
        """The text in pieces, less its declaration and DOCTYPE but with all its lines."""
        pieces = _with_newlines(codecs.iterdecode(self._chunks(), encoding))
        try:
            first = self._without_doctype(next(pieces, ""))
            if declaration := _DECLARATION.match(first):
                first = "\n" * declaration[0].count("\n") + first[declaration.end() :]
            yield from chain([first], pieces)
        except UnicodeError:
            raise InputError(f"{self.place}: not valid {encoding}. Save it as UTF-8.") from None

    def _without_doctype(self, text: str) -> str:
        """The text without its DOCTYPE, so that no setting of the parser can make it load one."""
        prolog = _PROLOG.match(text)
        if prolog and prolog["type"]:
            if not text.startswith(">", prolog.end()) or prolog["subset"]:
                raise InputError(
                    f"{self.place}: its DOCTYPE has declarations of its own, such as entities, "
                    "which are never expanded. Remove the DOCTYPE."
                )
            start, end = prolog.start("tag"), prolog.end() + 1
            text = text[:start] + "\n" * text.count("\n", start, end) + text[end:]
            prolog = _PROLOG.match(text)
        if not (prolog and prolog["root"]):
            raise InputError(f"{self.place}: not XML: it does not begin with an element.")
        return text

    def _encoding(self, assume: Callable[[str], None]) -> str:
        """The text's encoding. The bytes outweigh the declaration, which editors leave stale."""
        head = self._head()
        if marked := marked_encoding(head):
            return marked
        try:
            for _ in codecs.iterdecode(self._chunks(), "utf-8"):
                pass
        except UnicodeDecodeError:
            declared = _DECLARED.match(head)
            name = declared[1].decode() if declared else "utf-8"
        else:
            return "utf-8"
        if name.lower().startswith("utf"):
            assume(f"{self.place} is not UTF-8 and names no code page; assumed Windows-1252.")
            return "cp1252"
        try:
            b"<".decode(name, errors="replace")
        except (LookupError, UnicodeError):
            raise InputError(
                f'{self.place}, line 1: unknown encoding "{name}". Save it as UTF-8.'
            ) from None
        return name

    def _head(self) -> bytes:
        with closing(self._chunks(limited=False)) as chunks:
            return next(chunks, b"")

    def _chunks(self, limited: bool = True) -> Generator[bytes, None, None]:
        """The bytes in pieces. If `limited`, a document that is too large is refused first."""
        try:
            if self.member is None:
                self._require_size(self.path.stat().st_size if limited else 0)
                with self.path.open("rb") as file:
                    yield from iter(lambda: file.read(_CHUNK), b"")
                return
            with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as packed:
                # zipfile stops at the size that the archive states, so that size can be trusted.
                entry = archive.getinfo(self.member)
                self._require_size(entry.file_size if limited else 0, entry.compress_size)
                yield from iter(lambda: packed.read(_CHUNK), b"")
        except _UNREADABLE as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.place}: cannot be read: {cause}.") from None

    def _require_size(self, size: int, packed: int = MAX_BYTES) -> None:
        if size > MAX_BYTES:
            raise InputError(
                f"{self.place}: its {size / 2**20:,.0f} MB exceed the limit of "
                f"{MAX_BYTES / 2**20:,.0f} MB. Export a smaller part."
            )
        if size > max(packed * MOST_PACKING, 16 * _CHUNK):
            raise InputError(
                f"{self.place}: it unpacks to more than {MOST_PACKING} times its size. "
                "If you trust it, unpack it yourself."
            )


def documents(path: Path, suffixes: tuple[str, ...] = (".xml",)) -> list[XmlDocument]:
    """The file itself or, for a zip archive, its members whose names end in one of `suffixes`."""
    if path.is_dir():
        return []
    if not XmlDocument(path)._head().startswith(b"PK\x03\x04"):
        return [XmlDocument(path)]
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except _UNREADABLE as error:
        raise InputError(f"{path.name}: a damaged zip archive: {error}.") from None
    return [XmlDocument(path, name) for name in names if name.lower().endswith(suffixes)]


def railml_documents(path: Path) -> list[XmlDocument]:
    """The documents in a file or archive that hold railML, or one part of it."""
    found = documents(path, (".xml", ".railml"))
    return [document for document in found if (document.root_name() or "").lower() in _RAILML_ROOTS]
