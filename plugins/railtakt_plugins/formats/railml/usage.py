"""A record of what the reader takes from a file, so that all the rest can be reported.

The parser builds the file from elements that note each `get` and each search by name. So code that
starts to read an attribute needs to do nothing else to take it off the report. Code that reads in
another way, or sets an element aside on purpose and says so itself, calls `mark_used`.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from lxml import etree

from railtakt.toolkit.files.unused import Unused, UnusedContent
from railtakt.toolkit.files.xml import Element, line_of, local_name
from railtakt_plugins.formats.railml import relevance
from railtakt_plugins.formats.railml.elements import EXTENSION

Take = Callable[[Element], None]

_LABELS = {"id", "name", "code", "description", "language", "register", "version"}
"""Attributes that only label an element, and are not worth listing."""
_UNLISTED_NAMESPACES = (EXTENSION, "{http://www.w3.org/")
_PART_NAMES = {
    "infrastructure": "the infrastructure",
    "rolling_stock": "the rolling stock",
    "timetable": "the timetable",
}


def mark_used(element: Element) -> None:
    """Take an element, with all that is inside it, off the report."""
    for inner in element.iter():
        for key in ("name", *inner.keys()):
            inner.get(key)


class Usage:
    """Tracks what is used. Parse with `element_class`, read, then pass each part to `review`."""

    def __init__(self, place: str) -> None:
        self._place = place
        self._asked: dict[Element, set[str]] = defaultdict(_LABELS.copy)
        self.element_class = _recording_class(self._asked)
        self._unused = UnusedContent()

    def reviewing(self, streamed: Mapping[str, Take]) -> dict[str, Take]:
        """The handlers of streamed elements, made to review each element before it is dropped."""

        def reviewed(take: Take) -> Take:
            def take_and_review(element: Element) -> None:
                take(element)
                self.review(element, "timetable")
                self.forget()

            return take_and_review

        return {name: reviewed(take) for name, take in streamed.items()}

    def forget(self) -> None:
        """Stop counting as used what has been looked at so far."""
        self._asked.clear()

    def review(self, top: Element, part: str, emptied: Collection[str] = ()) -> None:
        """Count what is unused in `top`. Elements named in `emptied` were reviewed before."""
        asked, passed_over = self._asked, set[Element]()
        for element in top.iter():
            keys, held = asked.get(element), element.keys()
            if keys is not None and keys.issuperset(held):
                continue
            if element in passed_over or (name := local_name(element)) in emptied:
                continue
            if element.tag.startswith(EXTENSION):
                passed_over.update(element.iter())
            elif (
                keys
                or element is top
                or self._holds_something_used(element, emptied)
                or relevance.matters_only_in_part(element)
            ):
                for key in set(map(str, held)) - (keys or _LABELS):
                    self._note_attribute(element, name, key, part)
            elif not relevance.is_container(element):
                passed_over.update(element.iter())
                self._note(element, name, "", relevance.element_matters(element), part)

    def _holds_something_used(self, element: Element, emptied: Collection[str]) -> bool:
        return any(inner in self._asked or local_name(inner) in emptied for inner in element.iter())

    def _note_attribute(self, element: Element, name: str, key: str, part: str) -> None:
        if not key.startswith(_UNLISTED_NAMESPACES) and element.attrib[key]:
            matters = relevance.attribute_matters(element, key)
            self._note(element, name, key.rpartition("}")[2], matters, part)

    def _note(self, element: Element, name: str, key: str, matters: bool, part: str) -> None:
        unused = Unused(self._place, name, key, matters, _PART_NAMES[part])
        self._unused.note(unused, f"line {line_of(element)}")

    def report(self, own_file: bool) -> UnusedContent:
        """All that was reviewed and is unused. `own_file` says that railtakt wrote the file."""
        self.forget()
        self._unused.discard(
            lambda unused: (
                (own_file and (unused.entry, unused.key) in relevance.WRITTEN_FOR_OTHERS)
                or (not unused.matters and unused.entry in relevance.LOOKED_UP)
            )
        )
        return self._unused


def _recording_class(asked: dict[Element, set[str]]) -> type[etree.ElementBase]:
    plain_get, plain_search = etree.ElementBase.get, etree.ElementBase.iterfind

    class RecordingElement(etree.ElementBase):
        __slots__ = ()

        def get(self, key: Any, default: Any = None) -> Any:
            if key != "id":  # Ids are also collected from elements that are not read.
                asked[self].add(key)
            return plain_get(self, key, default)

        def iterfind(self, path: Any, namespaces: Any = None) -> Iterator[Element]:
            """Search as lxml does, and note what is found, since `<isCancelled/>` says it all."""
            for found in plain_search(self, path, namespaces):
                if not path.endswith("*"):
                    asked[found].add("id")
                yield found

    return RecordingElement
