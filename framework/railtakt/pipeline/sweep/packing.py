"""Packing a variant with the files that it needs, so that a worker needs no shared disk."""

import copy
import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from railtakt.model.naming import validated
from railtakt.model.settings import Settings
from railtakt.pipeline.loading.overrides import apply_override
from railtakt.pipeline.plugins.catalogue import Catalogue
from railtakt.toolkit.files.text import located, read_bytes, size_of


class PackedFile(NamedTuple):
    path: str
    """Relative to the project's folder; it may lead out of it."""
    digest: str
    executable: bool


class VariantJob(NamedTuple):
    """All that a worker needs to run one variant, but for the contents of its files."""

    place: str
    data: dict[str, Any]
    """The project file's keys, after the overrides."""
    overrides: tuple[str, ...]
    files: tuple[PackedFile, ...]
    threads: int
    version: str
    """The version of railtakt, which the worker must share."""
    fingerprint: str
    """A digest that changes with anything that could change the result."""


class Packer:
    """Makes the job of each variant, and reads each file only once."""

    def __init__(self, file: Path, data: Mapping[str, Any], overrides: Sequence[str]) -> None:
        self._file, self._data, self._overrides = file, data, tuple(overrides)
        self._packed: dict[str, PackedFile] = {}
        self._versions = {entry.name: entry.version for entry in Catalogue().entries}
        self.contents: dict[str, bytes] = {}
        """The bytes of every packed file, by its digest."""

    def pack(self, overrides: Sequence[str]) -> VariantJob:
        data = copy.deepcopy(dict(self._data))
        for assignment in overrides:
            apply_override(data, assignment)
        settings = validated(Settings, data, self._file.name)
        del data["sweep"]
        paths = [*self._relocated(settings, data), *self._plugin_files(data)]
        files = tuple(sorted({file for path in paths for file in self._files(path)}))
        version = metadata.version("railtakt")
        used = {word: self._versions[word] for word in _strings_in(data) if word in self._versions}
        identity = json.dumps([version, data, files, used], sort_keys=True, default=str)
        return VariantJob(
            place=self._file.name,
            data=data,
            overrides=(*self._overrides, *overrides),
            files=files,
            threads=settings.budget.threads,
            version=version,
            fingerprint=hashlib.sha256(identity.encode()).hexdigest(),
        )

    def _relocated(self, settings: Settings, data: dict[str, Any]) -> list[str]:
        """The paths that the framework itself reads. In `data` they become relative."""
        paths = [self._relative(path) for path in settings.sweep.files]

        def moved(table: Any, key: str) -> dict[str, Any]:
            table = dict(table) if isinstance(table, dict) else {key: table}
            paths.append(self._relative(table[key]))
            return {**table, key: paths[-1]}

        data["inputs"] = [moved(entry, "file") for entry in data["inputs"]]
        for name, key in (("passengers", "od"), ("reference", "result")):
            if name in data:
                data[name] = moved(data[name], key)
        return paths

    def _relative(self, path: str) -> str:
        folder = self._file.parent
        size_of(file := located(folder, path))  # raises if it is missing
        # `..` leads out of the folder that a link points to, not out of the link's.
        start = folder.resolve() if Path(path).is_absolute() else folder
        return Path(os.path.relpath(file, start)).as_posix()

    def _plugin_files(self, data: Mapping[str, Any]) -> Iterator[str]:
        """Local plugin files, and the files that plugins' options name by a relative path."""
        keys = "pipeline", "plugins", "equipment", "inputs"
        for word in _strings_in([data.get(key) for key in keys]):
            path = re.sub(r"(\.py):\w+$", r"\1", word)
            if not Path(path).is_absolute() and os.path.isfile(self._file.parent / path):  # noqa: PTH113 - never raises
                yield path

    def _files(self, path: str) -> Iterator[PackedFile]:
        source = self._file.parent / path
        if source.is_dir():
            for inner in sorted(source.iterdir()):
                if not (inner.is_symlink() and inner.is_dir()):
                    yield from self._files(f"{path}/{inner.name}")
            return
        if path not in self._packed:
            content = read_bytes(source)
            digest = hashlib.sha256(content).hexdigest()
            self.contents[digest] = content
            self._packed[path] = PackedFile(path, digest, os.access(source, os.X_OK))
        yield self._packed[path]


def _strings_in(data: object) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | list):
        for inner in data.values() if isinstance(data, dict) else data:
            yield from _strings_in(inner)


def unpack(job: VariantJob, contents: Mapping[str, bytes], scratch: Path) -> Path:
    """Write the files, and return the project's folder: so deep that `..` stays in `scratch`."""
    depth = max((Path(file.path).parts.count("..") for file in job.files), default=0)
    folder = scratch.joinpath(*["project"] * (depth + 1))
    folder.mkdir(parents=True)
    for file in job.files:
        target = folder / file.path
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(contents[file.digest])
        target.chmod(0o700 if file.executable else 0o600)
    return folder
