from enum import StrEnum
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Annotated

import typer

from railtakt.cli._terminal import (
    AsJson,
    FromStop,
    Overrides,
    ToStop,
    Track,
    print_json,
    print_table,
    say,
    say_assumed,
    warn,
)
from railtakt.cli._values import duration, speed

if TYPE_CHECKING:
    from railtakt.model import Profile
    from railtakt.pipeline.jobs.single_run import SingleRun


class Driving(StrEnum):
    CRUISE = "cruise"
    ENERGY = "energy"


def command(
    train: Annotated[
        Path, typer.Argument(metavar="TRAIN", help="A file with rolling stock, or a project.")
    ],
    path: Annotated[
        Path | None,
        typer.Argument(
            metavar="PATH", help="A file with the track, or a project; by default TRAIN's project."
        ),
    ] = None,
    time: Annotated[
        float | None,
        typer.Option(
            metavar="DURATION", parser=duration, help="The time to take: seconds, or such as 5min."
        ),
    ] = None,
    profile: Annotated[
        Driving,
        typer.Option(
            metavar="cruise|energy", case_sensitive=False, help="How a supplement is used."
        ),
    ] = Driving.CRUISE,
    from_stop: FromStop = 0,
    to_stop: ToStop = None,
    start_speed: Annotated[
        float,
        typer.Option(
            metavar="MPS", parser=speed, help="At the first stop: m/s, or such as 80km/h."
        ),
    ] = 0,
    end_speed: Annotated[
        float, typer.Option(metavar="MPS", parser=speed, help="At the last stop, likewise.")
    ] = 0,
    non_stop: Annotated[bool, typer.Option("--non-stop", help="Pass the stops between.")] = False,
    formation: Annotated[
        str | None, typer.Option(metavar="NAME", help="The formation, if TRAIN has several.")
    ] = None,
    line: Annotated[
        str | None, typer.Option(metavar="NAME", help="The line, if the project has several.")
    ] = None,
    track: Track = None,
    net: Annotated[bool, typer.Option("--net", help="Minimise net energy instead.")] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Draw the run.")] = None,
    as_json: AsJson = False,
    overrides: Overrides = None,
) -> None:
    """Compute one train run: the fastest, unless --time is given."""
    from dataclasses import replace

    from railtakt.model import InputError
    from railtakt.pipeline.jobs.single_run import Extent, load_run

    if net and profile is not Driving.ENERGY:
        raise InputError("--net needs --profile energy.")
    if plot and plot.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--plot {plot}: the plot is a web page. End its name in .html.")
    if profile is Driving.ENERGY and time is None:
        warn(["The fastest run has no supplement to save energy with. Give --time."])
    extent = Extent(from_stop, to_stop, start_speed, end_speed, non_stop)
    run = load_run(train, path, extent, formation, track, overrides or (), line)

    def drive(run: "SingleRun") -> "Profile":
        if time is None:
            return run.fastest
        return run.economical(time, net) if profile is Driving.ENERGY else run.cruising(time)

    drive(run)  # Loads the kernels, which is start-up.
    run, began = replace(run, path=run.path.replace()), perf_counter()  # A path not yet laid out.
    driven = drive(run)
    seconds = perf_counter() - began
    if plot:
        from railtakt.cli._speed_plot import write_plot

        profiles = {"Fastest": run.fastest}
        if time is not None:
            profiles["Reduced speed"] = run.cruising(time)
            if profile is Driving.ENERGY:
                profiles["Energy-optimal"] = driven
        write_plot(plot, run, profiles)
    _show(run, driven, seconds, as_json)


def _show(run: "SingleRun", profile: "Profile", seconds: float, as_json: bool) -> None:
    from railtakt.model import KMH
    from railtakt.toolkit.motion.energy import KWH

    net = run.net_energy(profile)
    warn(run.stages.warnings)
    figures = {
        "running_time_s": profile.duration,
        "minimum_time_s": run.fastest.duration,
        "distance_m": run.path.length,
        "energy_kwh": run.traction_work(profile) / KWH,
        "net_energy_kwh": None if net is None else net / KWH,
        "compute_s": seconds,
    }
    if as_json:
        print_json(figures | {"assumptions": list(run.stages.assumptions)})
        return
    places = [visit.position for visit in run.path.visits]
    times, speeds = profile.reaches(places).tolist(), (profile.speed_at(places) / KMH).tolist()
    rows = zip(run.point_names(), places, times, speeds, strict=True)
    print_table(("Point", "Position (m)", "Time (s)", "Speed (km/h)"), rows)
    say()
    say(f"Running time: {profile.duration:.1f} s (minimum {run.fastest.duration:.1f} s)")
    say(f"Traction work at the wheel: {figures['energy_kwh']:.2f} kWh")
    if net is not None:
        say(f"Net energy from the supply: {net / KWH:.2f} kWh")
    say_assumed(run.stages.assumptions)
