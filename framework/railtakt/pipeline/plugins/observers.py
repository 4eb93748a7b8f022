"""Observers: objects whose hooks hear a run's progress or wrap its stages, and plain functions."""

from collections.abc import Callable, Iterable

from railtakt.hookspecs import SLOTS, hookimpl
from railtakt.model import Progress
from railtakt.pipeline.plugins.catalogue import hooks_of


class ProgressFunction:
    """Gives a plain function each report of progress."""

    def __init__(self, function: Callable[[Progress], object]) -> None:
        self.function = function

    @hookimpl
    def progress(self, update: Progress) -> None:
        self.function(update)


def name_of(observer: object) -> str:
    return str(getattr(observer, "__name__", type(observer).__name__))


def distinct(observers: Iterable[object]) -> list[object]:
    """Each observer once, even if it was given both to `load` and to `run`."""
    kept: list[object] = []
    for observer in observers:
        is_function = _is_plain_function(observer)  # `log.append` is a new object each time
        if not any(
            earlier is observer or (is_function and earlier == observer) for earlier in kept
        ):
            kept.append(observer)
    return kept


def with_hooks(observer: object) -> object:
    """The observer as an object with hooks."""
    if callable(observer) and _is_plain_function(observer):
        return ProgressFunction(observer)
    return observer


def why_never_called(observer: object) -> str | None:
    """A warning for an observer of which nothing, or not all that looks like a hook, is called."""
    name, hooks = name_of(observer), hooks_of(observer)
    if isinstance(observer, type):
        return f'The observer "{name}" is a class, and is never called. Pass {name}() instead.'
    if _is_plain_function(observer):
        return None
    if not hooks:
        known = ("progress", *SLOTS.values())
        method = next((hook for hook in known if callable(getattr(observer, hook, None))), None)
        remedy = f"Mark its `{method}` with @railtakt.hookimpl" if method else "Pass a function"
        return f'The observer "{name}" has no hook, and is never called. {remedy}.'
    # Nothing ends a call of these hooks before the observer's turn, since they return nothing.
    heard = ("progress", "write", "export", "read", "evaluate")
    if unheard := [hook for hook, wraps in hooks.items() if not wraps and hook not in heard]:
        return (
            f'The hook `{unheard[0]}` of the observer "{name}" is never called, because the '
            "project's plugin answers first. Mark it with @railtakt.hookimpl(wrapper=True)."
        )
    return None


def _is_plain_function(observer: object) -> bool:
    return callable(observer) and not isinstance(observer, type) and not hooks_of(observer)
