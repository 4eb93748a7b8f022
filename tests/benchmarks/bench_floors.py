"""The oldest version of each dependency that pyproject.toml allows, in an environment of its own.

What those depend on in turn is installed in its newest version, as pip would do for a user.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from section import heading, paragraph, sized, table

ROOT = Path(__file__).resolve().parents[2]
TEST_TOOLS = ("pytest", "hypothesis")
TESTS = (
    "tests/cli/test_usage.py",
    "tests/cli/test_inspect.py",
    "tests/cli/test_run.py",
    "tests/cli/test_runtime.py",
    "tests/cli/test_solve.py",
    "tests/cli/test_sweep_command.py",
    "tests/cli/test_typed_input.py",
    "tests/plugins/formats/osm/test_osm_files.py",
    "tests/plugins/formats/report/test_report_diagrams.py",
    "tests/plugins/formats/test_railml_round_trip.py",
    "tests/plugins/formats/test_railml_unused.py",
    "tests/plugins/formats/test_railtoolkit.py",
    "tests/plugins/macro/test_exact_solvers.py",
    "tests/plugins/macro/test_two_stage.py",
    "tests/plugins/tuning/test_corridor_programme.py",
    "tests/release/test_promises.py",
    "tests/schemas/test_schemas.py",
)
"""Between them, these use every dependency."""


def floors():
    """The least version of each dependency, those of the extra `cluster` included."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    found = {}
    for requirement in (*project["dependencies"], *project["optional-dependencies"]["cluster"]):
        if not (floor := re.match(r"([\w.-]+)[^;]*?>=\s*([\d.]+)", requirement)):
            sys.exit(f'pyproject.toml: "{requirement}" has no floor. Give it one with >=.')
        found[floor[1]] = floor[2]
    return found


def output_of(python, *arguments):
    """With no PYTHONPATH, so that only what the environment holds can be imported."""
    done = subprocess.run(
        [python, "-m", *arguments],
        cwd=ROOT,
        env={key: value for key, value in os.environ.items() if key != "PYTHONPATH"},
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}")
    return done.stdout


def main():
    least, tests = floors(), sized(TESTS, quick=TESTS[:1])
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder, "Scripts" if os.name == "nt" else "bin", "python")
        pins = [f"{name}=={version}" for name, version in least.items()]
        output_of(python, "pip", "install", "--quiet", ".[cluster]", *pins, *TEST_TOOLS)
        report = output_of(python, "pytest", "-q", "-p", "no:cacheprovider", *tests)
    heading("Oldest dependencies")
    paragraph(f"""
        railtakt is installed into a new environment with the oldest version of each dependency
        that `pyproject.toml` allows, and the newest of all that those need in turn. Then
        {len(tests)} test files are run, which between them use every dependency. This section
        needs a package index.""")
    table({"Dependency": "", "Version": ""}, least.items())
    paragraph(f"Tests: {report.splitlines()[-1].partition(' in ')[0]}.")


if __name__ == "__main__":
    main()
