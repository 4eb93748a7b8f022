"""Finding elements whatever their namespace, since tools disagree on it."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import TypedDict

from railtakt.toolkit.files.xml import Element, local_name

DUBLIN_CORE = "http://purl.org/dc/elements/1.1/"
EXTENSION = "{urn:railtakt:railml:1}"
_FLAGS = {"true": True, "1": True, "false": False, "0": False}


class Names(TypedDict):
    id: str
    name: str | None
    code: str | None


@cache
def _any_namespace(path: str) -> str:
    return "/".join(f"{{*}}{step}" if step.isalnum() else step for step in path.split("/"))


def each(element: Element | None, *paths: str) -> Iterator[Element]:
    """The elements at paths such as `trackElements/speedChanges/speedChange`."""
    if element is not None:
        for path in paths:
            yield from element.iterfind(_any_namespace(path))


def first(element: Element | None, *paths: str) -> Element | None:
    return next(each(element, *paths), None)


def within(parents: Iterable[Element], *paths: str) -> list[Element]:
    return [element for parent in parents for element in each(parent, *paths)]


def attribute(element: Element | None, path: str, key: str = "ref") -> str | None:
    """An attribute of the first element at `path` that has it."""
    return next(filter(None, (found.get(key) for found in each(element, path))), None)


def key_of(element: Element, name: str) -> str:
    """The key of an attribute that a national extension may have put in its own namespace."""
    return next((key for key in map(str, element.attrib) if key.endswith(f"}}{name}")), name)


def flag(element: Element, key: str) -> bool | None:
    """A Boolean attribute. Any other word gives None, and is then reported as unused."""
    value = _FLAGS.get(str(element.attrib.get(key, "")).strip().lower())
    if value is not None:
        element.get(key)
    return value


def parts(root: Element, name: str) -> list[Element]:
    """The root's children of this name, or the root itself in a file that is just that part."""
    return [root] if local_name(root) == name else list(each(root, name))
