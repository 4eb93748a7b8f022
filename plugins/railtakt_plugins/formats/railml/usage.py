"""A record of what the reader takes from a file, so that all the rest can be reported.

The parser builds the file from elements that note each `get` and each search by name. So code that
starts to read an attribute needs to do nothing else to take it off the report. Code that reads in
another way, or sets an element aside on purpose and says so itself, calls `mark_used`.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple

from lxml import etree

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


class _Unused(NamedTuple):
    """One kind of element, or one of its attributes, that the reader has not taken."""

    part: str
    element: str
    attribute: str
    """Empty for the whole element."""
    matters: bool


class Usage:
    """Parse the file with `element_class`, read it, and pass each part to `review`."""

    def __init__(self) -> None:
        self._asked: dict[Element, set[str]] = defaultdict(_LABELS.copy)
        self.element_class = _recording_class(self._asked)
        self._lines: dict[_Unused, int] = {}
        self._counts: dict[_Unused, int] = defaultdict(int)

    def reviewing(self, streamed: Mapping[str, Take]) -> dict[str, Take]:
        """The timetable is gone by the end of the file, so each piece is reviewed once taken."""

        def reviewed(take: Take) -> Take:
            def take_and_review(element: Element) -> None:
                take(element)
                self.review(element, "timetable")
                self.forget()

            return take_and_review

        return {name: reviewed(take) for name, take in streamed.items()}

    def forget(self) -> None:
        """What has been looked at so far does not count as used."""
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
            elif keys or element is top or self._holds_something_used(element, emptied):
                for key in set(map(str, held)) - (keys or _LABELS):
                    self._note_attribute(element, name, key, part)
            elif not relevance.is_container(element):
                passed_over.update(element.iter())
                self._note(_Unused(part, name, "", relevance.element_matters(element)), element)

    def _holds_something_used(self, element: Element, emptied: Collection[str]) -> bool:
        return any(inner in self._asked or local_name(inner) in emptied for inner in element.iter())

    def _note_attribute(self, element: Element, name: str, key: str, part: str) -> None:
        if not key.startswith(_UNLISTED_NAMESPACES) and element.attrib[key]:
            matters = relevance.attribute_matters(element, key)
            self._note(_Unused(part, name, key.rpartition("}")[2], matters), element)

    def _note(self, unused: _Unused, element: Element) -> None:
        if unused not in self._lines:
            self._lines[unused] = line_of(element)
        self._counts[unused] += 1

    def report(self, place: str, own_file: bool) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Warnings of what can change a result, one for each part, and a list of the rest."""
        self.forget()
        found = sorted(self._counts)
        if own_file:
            found = [one for one in found if one[1:3] not in relevance.WRITTEN_FOR_OTHERS]
        warnings = tuple(
            f"{place}: {words} holds what can change a time, a route or a verdict, "
            f"but is not used: {self._listing(important)}."
            for part, words in _PART_NAMES.items()
            if (important := [one for one in found if one.matters and one.part == part])
        )
        harmless = [one for one in found if not one.matters]
        rest = self._listing([one for one in harmless if one.element not in relevance.LOOKED_UP])
        return warnings, ((f"{place}: {rest}.",) if rest else ())

    def _listing(self, found: list[_Unused]) -> str:
        """Such as `3 tunnel (line 40); height and side of 2 platformEdge (line 44)`."""
        entries = [
            f"{self._counts[one]} {one.element} (line {self._lines[one]})"
            for one in found
            if not one.attribute
        ]
        owners: dict[tuple[str, int, int], list[str]] = defaultdict(list)
        for one in found:
            if one.attribute:
                owners[one.element, self._counts[one], self._lines[one]].append(one.attribute)
        for (name, count, line), (*keys, last) in owners.items():
            named = f"{', '.join(keys)} and {last}" if keys else last
            entries.append(f"{named} of {count} {name} (line {line})")
        return "; ".join(entries)


def _recording_class(asked: dict[Element, set[str]]) -> type[etree.ElementBase]:
    plain_get, plain_search = etree.ElementBase.get, etree.ElementBase.iterfind

    class RecordingElement(etree.ElementBase):
        __slots__ = ()

        def get(self, key: Any, default: Any = None) -> Any:
            if key != "id":  # Ids are also collected from elements that are not read.
                asked[self].add(key)
            return plain_get(self, key, default)

        def iterfind(self, path: Any, namespaces: Any = None) -> Iterator[Element]:
            """An element such as `<isCancelled/>` is used by being found."""
            for found in plain_search(self, path, namespaces):
                if not path.endswith("*"):
                    asked[found].add("id")
                yield found

    return RecordingElement
