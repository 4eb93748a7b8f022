"""Replacing a folder that railtakt wrote by a new one, whole or not at all."""

import ctypes
import errno
import glob
import json
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from railtakt.model import InputError, PluginError
from railtakt.model.naming import listing

MANIFEST = ".railtakt-files.json"
"""Marks a folder as ours and lists what we wrote into it. Everything else there is the user's."""

_SUMMARY = "summary.json"
_SUMMARY_KEYS = {"version", "status", "period_s", "kpis", "plugins", "timings_s"}
_TABLES = ("trains", "timetable", "profiles", "blocking", "conflicts", "events")
_USUAL = {_SUMMARY, "result.json", "timetable.railml", "report.html"} | {
    f"{table}.csv" for table in _TABLES
}
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_DRAFT = ".railtakt-draft-"


def files_to_replace(folder: str | Path) -> set[str]:
    """railtakt's own files in the folder. It refuses a folder that `replacing` would refuse."""
    with _explaining_disk_errors(folder):
        target = Path(os.path.realpath(folder))
        result_files = _own_files(target, folder)
        nearest = next(path for path in (target, *target.parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{folder}: {nearest} is a file. Name another folder.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{folder}: no permission to write in {nearest}. Name another folder.")
    return result_files


@contextmanager
def replacing(folder: str | Path) -> Iterator[Path]:
    """An empty draft to write into, which becomes `folder` once the block ends without error.

    `folder` must be absent, empty or written in this way before. Files that a user added stay.
    """
    files_to_replace(folder)
    target = Path(os.path.realpath(folder))
    with _explaining_disk_errors(folder):
        target.parent.mkdir(parents=True, exist_ok=True)
        _finish_interrupted_swap(target)
        in_place = _cannot_be_swapped(target)
        with _draft(target if in_place else target.parent, target) as draft:
            yield draft
            _list_and_flush(draft)
            result_files = _own_files(target, folder)
            if in_place:
                _replace_file_by_file(draft, target, result_files)
            elif target.exists():
                _keep_users_files(target, draft, result_files)
                _swap(draft, target)
            else:
                draft.rename(target)


@contextmanager
def _explaining_disk_errors(folder: str | Path) -> Iterator[None]:
    """Report a full disk as such, and not as a fault of the plugin that was writing."""
    try:
        yield
    except (OSError, PluginError) as error:
        cause = error.__cause__ if isinstance(error, PluginError) else error
        if not isinstance(cause, OSError) or (cause is not error and cause.errno not in _NO_ROOM):
            raise
        raise InputError(
            f"{folder}: cannot be written: {cause.strerror or cause}. "
            "Make room or name another folder."
        ) from error


def _own_files(target: Path, shown: str | Path) -> set[str]:
    """The files that railtakt wrote into `target`. It is an error if it wrote none of them."""
    if not target.exists():
        return set()
    if not target.is_dir():
        raise InputError(f"{shown}: is a file. Name a folder for the result.")
    names = sorted(path.name for path in target.iterdir() if not path.name.startswith(_DRAFT))
    if not names:
        return set()
    if isinstance(listed := _json_in(target / MANIFEST), list):
        return {MANIFEST, *map(str, listed)}
    # A copy of a result may have lost its hidden files.
    if isinstance(summary := _json_in(target / _SUMMARY), dict) and set(summary) >= _SUMMARY_KEYS:
        return {MANIFEST, *_USUAL}
    raise InputError(
        f"{shown}: is not an earlier result and holds other files ({listing(names, 3)}), "
        "so it is left alone. Name a new or empty folder."
    )


def _json_in(file: Path) -> object:
    try:
        return json.loads(file.read_bytes()) if file.is_file() else None
    except (ValueError, RecursionError):
        return None


def _cannot_be_swapped(target: Path) -> bool:
    """Whether the folder itself must stay: it cannot be renamed, or the user's shell is in it."""
    if not target.exists():
        return False
    if os.path.ismount(target) or not os.access(target.parent, os.W_OK):
        return True
    try:
        return Path.cwd().is_relative_to(target)
    except FileNotFoundError:
        return False


@contextmanager
def _draft(home: Path, target: Path) -> Iterator[Path]:
    """A hidden folder. It is locked while in use, which tells it from one that a kill has left."""
    prefix = f"{_DRAFT}{target.name[:40]}-"
    for stale in home.glob(glob.escape(prefix) + "?" * 12):
        with suppress(OSError), _locked(stale) as abandoned:
            if abandoned:
                shutil.rmtree(stale)
    draft = home / f"{prefix}{secrets.token_hex(6)}"
    draft.mkdir()
    try:
        with _locked(draft):
            yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """Lock the folder if the system can and nobody else has; says whether that worked."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    handle, locked = os.open(folder, os.O_RDONLY), False
    try:
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            locked = True
        yield locked
    finally:
        os.close(handle)


def _list_and_flush(draft: Path) -> None:
    """List the draft's files and put them on disk, so that a full disk shows before the swap."""
    paths = sorted(draft.rglob("*"))
    names = [path.relative_to(draft).as_posix() for path in paths]
    (draft / MANIFEST).write_text(json.dumps(names, indent=1) + "\n", encoding="utf-8")
    for path in (*paths, draft / MANIFEST):
        if path.is_file() and os.access(path, os.W_OK):
            with path.open("ab") as file:
                os.fsync(file.fileno())


def _keep_users_files(earlier: Path, draft: Path, result_files: set[str], within: str = "") -> None:
    """Copy into the draft the files that a user added to the earlier folder."""
    for path in sorted(earlier.iterdir()):
        name, new = within + path.name, draft / path.name
        if name in result_files and _is_folder(path):
            if _holds_users_files(path, name, result_files):
                new = new if _is_folder(new) else _free_name(new)
                new.mkdir(exist_ok=True)
                _keep_users_files(path, new, result_files, f"{name}/")
        elif _is_folder(path):
            shutil.copytree(path, _free_name(new), symlinks=True, copy_function=_link_or_copy)
        elif name not in result_files:
            _link_or_copy(path, _free_name(new))
    shutil.copymode(earlier, draft)


def _holds_users_files(folder: Path, name: str, result_files: set[str]) -> bool:
    return any(
        f"{name}/{path.relative_to(folder).as_posix()}" not in result_files
        for path in folder.rglob("*")
    )


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def _free_name(path: Path) -> Path:
    """`path`, or where that is taken `NAME.kept-1.EXT`."""
    names = (path.with_stem(f"{path.stem}.kept-{n}") if n else path for n in count())
    return next(name for name in names if not os.path.lexists(name))


def _link_or_copy(source: str | Path, copy: str | Path) -> None:
    try:
        os.link(source, copy, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(source, copy, follow_symlinks=False)


def _swap(draft: Path, target: Path) -> None:
    """Put the draft in the target's place, and the earlier folder in the draft's."""
    if _exchanged(draft, target):
        return
    aside = _parking_place(target)
    target.rename(aside)
    try:
        draft.rename(target)
    except BaseException:
        aside.rename(target)
        raise
    aside.rename(draft)


def _exchanged(draft: Path, target: Path) -> bool:
    """Exchange two folders in one step, on the systems that can."""
    first, second, exchange, here = os.fsencode(draft), os.fsencode(target), 2, -100
    with suppress(AttributeError):
        if sys.platform == "linux":
            return bool(ctypes.CDLL(None).renameat2(here, first, here, second, exchange) == 0)
        if sys.platform == "darwin":
            return bool(ctypes.CDLL(None).renamex_np(first, second, exchange) == 0)
    return False


def _parking_place(target: Path) -> Path:
    return target.with_name(f".{target.name}.earlier")


def _finish_interrupted_swap(target: Path) -> None:
    aside = _parking_place(target)
    if os.path.isfile(aside / MANIFEST):  # noqa: PTH113 - Path.is_file raises on a long name
        if (target / MANIFEST).exists():
            shutil.rmtree(aside)
        else:
            with suppress(FileNotFoundError):
                target.rmdir()
            aside.rename(target)


def _replace_file_by_file(draft: Path, target: Path, result_files: set[str]) -> None:
    """The summary is removed first and put back last, so it shows that the folder is whole."""
    new = sorted(
        (path.relative_to(draft).as_posix() for path in draft.rglob("*")),
        key=lambda name: (name == _SUMMARY, name != MANIFEST, name),
    )
    present = {path.relative_to(target).as_posix() for path in target.rglob("*")}
    for name in sorted(
        result_files & present - {MANIFEST}, key=lambda n: (n == _SUMMARY, n), reverse=True
    ):
        if not _is_folder(target / name):
            (target / name).unlink()
        elif not any((target / name).iterdir()):
            (target / name).rmdir()
    for name in new:
        source, place = draft / name, target / name
        both_folders = _is_folder(source) and _is_folder(place)
        if os.path.lexists(place) and name != MANIFEST and not both_folders:
            place.rename(_free_name(place))
        if _is_folder(source):
            place.mkdir(exist_ok=True)
        else:
            source.replace(place)
