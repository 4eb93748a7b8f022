"""Blocking times under three-aspect lineside signalling."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Formation, Path, Profile, Stairway
from railtakt.toolkit.approaches import at_signals
from railtakt.toolkit.blocking import SignallingOptions, blocking_times


class ThreeAspect(Plugin):
    """Lineside signals, each announced by its distant signal or by the main signal before it."""

    class Options(SignallingOptions):
        pass

    options: Options

    @hookimpl
    def block(
        self, path: Path, profile: Profile, formation: Formation, context: Context
    ) -> Stairway:
        self.options.list_defaults("three-aspect", context.assume)
        return blocking_times(path, profile, formation, self.options, at_signals(warnings=1))
