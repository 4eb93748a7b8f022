"""Blocking times under ETCS Level 2."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Duration, Formation, Path, Profile, Stairway
from railtakt.toolkit.approaches import at_braking_distance
from railtakt.toolkit.blocking import SignallingOptions, blocking_times


class Etcs2(Plugin):
    """Cab signalling on fixed blocks, each approached from braking distance at actual speed."""

    class Options(SignallingOptions):
        sight: Duration = 0
        """Seconds for which the driver sees the cab display before having to brake."""

    options: Options

    @hookimpl
    def block(
        self, path: Path, profile: Profile, formation: Formation, context: Context
    ) -> Stairway:
        self.options.list_defaults("etcs-2", context.assume)
        approach = at_braking_distance()
        return blocking_times(path, profile, formation, self.options, approach, in_cab=True)
