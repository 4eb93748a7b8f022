"""The exceptions. Infeasibility is not one of them: it is a status of the result."""


class RailtaktError(Exception):
    """The base of every error that railtakt raises on purpose."""


class InputError(RailtaktError):
    """Bad input. Each problem names its place, its cause and the way out."""

    problems: tuple[str, ...]

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def at(self, place: str) -> "InputError":
        """The same problems, each with `place` in front."""
        return InputError(*(f"{place}: {problem}" for problem in self.problems))


class PluginError(RailtaktError):
    """A plugin failed to load, crashed or returned an invalid result."""

    plugin: str
    cause: str

    def __init__(self, plugin: str, cause: str) -> None:
        super().__init__(plugin, cause)
        self.plugin = plugin
        self.cause = cause

    def __str__(self) -> str:
        return f'plugin "{self.plugin}" {self.cause}'
