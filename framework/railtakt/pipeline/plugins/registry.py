"""The plugins of one run: made on first use, with validated options, and called through pluggy."""

import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import pluggy

from railtakt.hookspecs import SLOTS, Hooks, Plugin
from railtakt.model import InputError, PluginError, Progress, RailtaktError
from railtakt.model.naming import listing, validated
from railtakt.pipeline.plugins.catalogue import Catalogue, require_known_hooks, slots_of
from railtakt.pipeline.plugins.observers import distinct, name_of, with_hooks


class Registry:
    def __init__(
        self,
        catalogue: Catalogue,
        options: Mapping[str, Mapping[str, Any]],
        place: str,
        observers: Iterable[object] = (),
    ) -> None:
        """`observers` hear progress and may wrap any hook; `place` is where the options stand."""
        self.catalogue = catalogue
        self.versions: dict[str, str] = {}
        self.timings: dict[str, float] = defaultdict(float)
        self._options = options
        self._place = place
        self._plugins: dict[str, Plugin] = {}
        self._slots: dict[str, list[str]] = {}
        self._timed = 0.0
        self._observers: list[object] = []
        self._observers_error: Exception | None = None
        self._manager = pluggy.PluginManager("railtakt")
        self._manager.add_hookspecs(Hooks)
        for observer in distinct(observers):
            if not isinstance(observer, type):
                require_known_hooks(type(observer), name_of(observer))
                self._observers.append(with_hooks(observer))
                self._register(self._observers[-1], name_of(observer))

    def plugin(self, name: str, slot: str | None = None) -> Plugin:
        if name not in self._plugins:
            name = self.catalogue.spelling(name)
        if name not in self._plugins:
            plugin = self._make(name, slot)
            self._register(plugin, name)
            self._plugins[name], self._slots[name] = plugin, slots_of(type(plugin))
        plugin = self._plugins[name]
        if slot and slot not in self._slots[name]:
            choices = listing(self.catalogue.names(slot), 20)
            raise InputError(f'plugin "{name}" cannot serve as {slot}. The choices are {choices}.')
        return plugin

    def serves(self, name: str, slot: str) -> bool:
        """Whether a plugin has the hook of this slot."""
        return slot in slots_of(type(self.plugin(name)))

    def observe(self, name: str) -> None:
        """Let a plugin's wrappers take part in the calls of all others."""
        self._register(self._make(name, None), name)

    def call(self, slot: str, name: str, /, **arguments: Any) -> Any:
        """Call one plugin's hook. Its time counts for the slot, less that of plugins it calls."""
        started, timed_before = time.perf_counter(), self._timed
        plugin = self.plugin(name, slot)
        others = [other for other in self._plugins.values() if other is not plugin]
        hook = self._manager.subset_hook_caller(SLOTS[slot], others)
        try:
            return hook(**arguments)
        except RailtaktError:
            raise
        except (Exception, SystemExit) as error:
            if error is self._observers_error:
                raise
            raise PluginError(name, f"failed in {slot}: {type(error).__name__}: {error}") from error
        finally:
            elapsed = time.perf_counter() - started
            self.timings[slot] += elapsed - (self._timed - timed_before)
            self._timed = timed_before + elapsed

    def tell(self, update: Progress) -> None:
        """What the caller's observer raises is the caller's, and no fault of the plugin at work."""
        try:
            self._manager.hook.progress(update=update)
        except Exception as error:
            listeners = (hook.plugin for hook in self._manager.hook.progress.get_hookimpls())
            if all(
                any(listener is observer for observer in self._observers) for listener in listeners
            ):
                self._observers_error = error
            raise

    def _make(self, name: str, slot: str | None) -> Plugin:
        entry = self.catalogue.find(name, slot)
        kind = entry.load()
        place = f"{self._place}, plugins, {name}"
        if entry.instance and name in self._options:
            raise InputError(f"{place}: the plugin was passed as an object, with its own options.")
        options = (
            None if entry.instance else validated(kind.Options, self._options.get(name, {}), place)
        )
        try:
            plugin = entry.instance or kind(options)
        except RailtaktError:
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(name, f"failed to start: {type(error).__name__}: {error}") from error
        self.versions[name] = entry.version
        return plugin

    def _register(self, plugin: object, name: str) -> None:
        try:
            self._manager.register(plugin)
        except pluggy.PluginValidationError as error:
            if self._manager.is_registered(plugin):
                self._manager.unregister(plugin)
            raise PluginError(name, f"has a hook that does not fit: {error}") from None
