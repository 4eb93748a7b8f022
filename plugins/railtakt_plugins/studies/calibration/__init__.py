"""The `calibration` study: train parameters from track occupation, after Bešinović's chapter 7."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import InputError, Plan
from railtakt.toolkit.files.unused import UnusedContent
from railtakt.toolkit.motion.calibration_results import Calibrated
from railtakt_plugins.studies.calibration.options import CalibrationOptions


class Calibration(Plugin):
    """Fits effort, resistance, braking and cruising to each run in a log of track occupations."""

    Options = CalibrationOptions
    options: CalibrationOptions

    @hookimpl
    def study(self, plan: Plan | None, context: Context) -> Calibrated:
        from railtakt_plugins.studies.calibration.calibration_tables import calibration_result
        from railtakt_plugins.studies.calibration.log import read_log
        from railtakt_plugins.studies.calibration.log_analysis import LogAnalysis
        from railtakt_plugins.studies.calibration.path_matching import PathMatcher

        if self.options.log is None:
            raise InputError("calibration needs a log. Set plugins.calibration.log to its file.")
        unused = UnusedContent()
        log = read_log(context.locate(self.options.log), context.assume, unused)
        unused.tell(context.warn, context.assume)
        analysis = LogAnalysis(
            log, PathMatcher(plan, log, self.options, context), self.options, context
        )
        return calibration_result(analysis.outcome(), self.options, context)
