"""Blocking times under four-aspect lineside signalling."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Formation, Path, Profile, Stairway
from railtakt.toolkit.approaches import at_signals
from railtakt.toolkit.blocking import SignallingOptions, blocking_times


class FourAspect(Plugin):
    """Lineside signals, each announced twice: by the two signals before it."""

    class Options(SignallingOptions):
        pass

    options: Options

    @hookimpl
    def block(
        self, path: Path, profile: Profile, formation: Formation, context: Context
    ) -> Stairway:
        self.options.list_defaults("four-aspect", context.assume)
        return blocking_times(path, profile, formation, self.options, at_signals(warnings=2))
