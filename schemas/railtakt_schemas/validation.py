"""Checking railML files against schemas on disk. Nothing is ever fetched."""

import re
import warnings
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from lxml import etree

from railtakt.model import InputError
from railtakt.model.naming import listing
from railtakt.toolkit.files.xml import Element, XmlDocument, local_name, railml_documents

if TYPE_CHECKING:
    from xmlschema import XMLSchema

_FOLDER = Path(__file__).parent / "xsd"
EXTENSION_XSD = _FOLDER / "extension.xsd"
SUBSET_XSD = _FOLDER / "railml-subset.xsd"

_EXTENSION = "urn:railtakt:railml:1"
_SUBSET = "https://www.railml.org/schemas/2021"
_INSTANCE = "{http://www.w3.org/2001/XMLSchema-instance}"
_XSD = "{http://www.w3.org/2001/XMLSchema}"


class Fault(NamedTuple):
    """One place where a file departs from a schema."""

    place: str
    line: int | None
    element: str
    cause: str

    def __str__(self) -> str:
        line = f", line {self.line}" if self.line else ""
        return f"{self.place}{line}, <{self.element}>: {self.cause}"


def validate(file: str | Path) -> list[Fault]:
    """The faults of a railML 2 file in the parts that railtakt reads, and in its extension."""
    place, root = _load(Path(file))
    if re.search(r"/3\.\d", _namespace(root)) or root.get("version", "").startswith("3"):
        raise InputError(f"{place}: it is railML 3, which only the official schemas describe.")
    _move_to_subset(root)
    return list(_faults(_schema(SUBSET_XSD), root, place))


def validate_official(file: str | Path, folder: str | Path) -> list[Fault]:
    """The faults of a railML file by the user's copy of the official schemas.

    `folder` may hold several versions in subfolders: the file's namespace picks one. Schemas of
    other extensions that lie there are used too.
    """
    place, root = _load(Path(file))
    available = _schemas_in(Path(folder))
    mains = [path for path, (_, roots) in available.items() if local_name(root) in roots]
    fitting = [path for path in mains if available[path][0] == _namespace(root)]
    if not fitting:
        known = sorted({space for space, _ in available.values() if "railml" in space.lower()})
        raise InputError(
            f'{place}: its namespace is "{_namespace(root)}", but the schemas in {folder} describe '
            f"{listing(known) or 'no railML'}. Name the folder of the file's own railML version."
        )
    # A part's schema may lean on others; the one that declares the whole document has them all.
    whole = [path for path, (space, roots) in available.items() if _is_whole(space, roots, root)]
    used = {uri for element in root.iter() for uri in element.nsmap.values()}
    by_namespace = {space: path for path, (space, _) in available.items() if space in used}
    extras = (
        path for space, path in by_namespace.items() if space not in (_namespace(root), _EXTENSION)
    )
    return list(_faults(_schema((whole or fitting)[0], *extras), root, place))


def _is_whole(namespace: str, roots: set[str], root: Element) -> bool:
    return namespace == _namespace(root) and not roots.isdisjoint(("railml", "railML"))


def _load(file: Path) -> tuple[str, Element]:
    if not (found := railml_documents(file)):
        raise InputError(f"{file}: it is not railML, so no railML schema applies.")
    root = found[0].load()
    for element in root.iter():
        # A file's own hints would send the validator to any path or host.
        element.attrib.pop(f"{_INSTANCE}schemaLocation", "")
        element.attrib.pop(f"{_INSTANCE}noNamespaceSchemaLocation", "")
    return found[0].place, root


def _namespace(element: Element) -> str:
    return etree.QName(element).namespace or ""


def _move_to_subset(root: Element) -> None:
    """Move the file into the subset's namespace, since one subset serves all of railML 2."""
    namespace = _namespace(root)
    for element in root.iter():
        element.attrib.pop(f"{_INSTANCE}type", "")
        if _namespace(element) == namespace:
            element.tag = f"{{{_SUBSET}}}{local_name(element)}"
    root.tag = f"{{{_SUBSET}}}{local_name(root).lower()}"


def _schemas_in(folder: Path) -> dict[Path, tuple[str, set[str]]]:
    """Each schema's namespace and the elements that it declares, the shallowest schema first."""
    files = [path for depth in range(3) for path in sorted(folder.glob("*/" * depth + "*.xsd"))]
    if not files:
        raise InputError(f"{folder}: no .xsd files. Name your copy of the official railML schemas.")
    roots = {path.resolve(): XmlDocument(path).load() for path in files}
    return {
        path: (
            root.get("targetNamespace", ""),
            {declared.get("name", "") for declared in root.iterfind(f"{_XSD}element")},
        )
        for path, root in roots.items()
    }


@lru_cache(maxsize=4)
def _schema(main: Path, *extensions: Path) -> "XMLSchema":
    import xmlschema

    def local(uri: str) -> str:
        if not uri.startswith(("http:", "https:")):
            return uri
        beside = main.parent / uri.rpartition("/")[2]
        if beside.is_file():
            return beside.as_uri()
        return (_FOLDER / "dublin-core.xsd").as_uri() if uri.endswith("/dc.xsd") else uri

    sources = [path.resolve().as_uri() for path in (main, EXTENSION_XSD, *extensions)]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # A failed import shows as the errors that it causes.
            schema = xmlschema.XMLSchema(sources, validation="lax", allow="local", uri_mapper=local)  # type: ignore[arg-type]
        causes = [error.message for error in schema.maps.all_errors]
    except (xmlschema.XMLSchemaException, OSError, SyntaxError) as error:
        causes = [str(error)]
    if causes:
        raise InputError(
            f"{main}: the schema cannot be used offline: {causes[0]}. "
            "Put every schema that it includes or imports beside it."
        )
    return schema


def _faults(schema: "XMLSchema", root: Element, place: str) -> Iterator[Fault]:
    for element in root.iter():
        # xmlschema raises on a type that it does not know, and would report nothing after it.
        if kind := element.get(f"{_INSTANCE}type"):
            prefix, _, name = kind.rpartition(":")
            if f"{{{element.nsmap.get(prefix or None)}}}{name}" not in schema.maps.types:
                del element.attrib[f"{_INSTANCE}type"]
                cause = f'its xsi:type "{kind}" is in none of the schemas.'
                yield Fault(place, element.sourceline, local_name(element), cause)  # type: ignore[arg-type]
    for error in schema.iter_errors(root):
        culprit = getattr(error, "invalid_child", None)
        culprit = next(
            candidate for candidate in (culprit, error.elem, root) if candidate is not None
        )
        cause = re.sub(r"\{[^{}']*\}(?=\w)| at 0x\w+", "", error.reason or error.message)
        cause = " ".join(cause.split()).rstrip(".") + "."
        yield Fault(place, getattr(culprit, "sourceline", None), local_name(culprit), cause)  # type: ignore[arg-type]
