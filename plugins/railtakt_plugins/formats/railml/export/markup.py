"""A tree of XML elements that is only ever written.

A day's timetable has a great many attributes, and spelling them out is quicker than handing each
to lxml.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache

Value = str | float | None
Attributes = dict[str, Value]

DECLARATION = "<?xml version='1.0' encoding='UTF-8'?>\n"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_IN_TEXT = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}
_TEXT_ESCAPES = str.maketrans(_IN_TEXT)
_VALUE_ESCAPES = str.maketrans(_IN_TEXT | {'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


@dataclass(slots=True)
class Element:
    tag: str
    attributes: str = ""
    """The attributes as they stand in the file, each after a space."""
    content: str = ""
    """The text as it stands in the file, for an element without children."""
    children: list["Element"] = field(default_factory=list)

    def lines(self, indent: str = "") -> Iterator[str]:
        start = f"{indent}<{self.tag}{self.attributes}"
        if self.children:
            yield f"{start}>\n"
            for child in self.children:
                yield from child.lines(indent + "  ")
            yield f"{indent}</{self.tag}>\n"
        else:
            yield f"{start}>{self.content}</{self.tag}>\n" if self.content else f"{start}/>\n"


def add(parent: Element, path: str, /, **attributes: Value) -> Element:
    """A new element at a path such as `signals/signal`, in the last container if that fits.

    A tag or an attribute that begins with `rt_` is the extension's. None leaves an attribute out.
    """
    *containers, last = map(_prefixed, path.split("/"))
    for tag in containers:
        if not parent.children or parent.children[-1].tag != tag:
            parent.children.append(Element(tag))
        parent = parent.children[-1]
    given = [attribute(key, value) for key, value in attributes.items() if value is not None]
    parent.children.append(element := Element(last, "".join(given)))
    return element


@lru_cache(maxsize=2**14, typed=True)
def attribute(key: str, value: str | float) -> str:
    if isinstance(value, str):
        text = _NOT_XML.sub("\ufffd", value).translate(_VALUE_ESCAPES)
    else:
        text = str(value).lower() if isinstance(value, bool) else decimal(value)
    return f' {_prefixed(key)}="{text}"'


def content(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text).translate(_TEXT_ESCAPES)


def decimal(value: float) -> str:
    """A number as text with at most six decimals."""
    return f"{round(value, 6) + 0.0:.6f}".rstrip("0").removesuffix(".")


@cache
def _prefixed(name: str) -> str:
    return f"rt:{name[3:]}" if name.startswith("rt_") else name
