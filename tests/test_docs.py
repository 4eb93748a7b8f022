"""The docs are true: their commands and code run, their links lead somewhere, and none is stale."""

import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from railtakt.model.settings import Settings
from railtakt.pipeline.plugins.catalogue import Catalogue

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    """Each fenced block's language, the words after it, and its text; a fragment is left out."""
    text = page.read_text("utf-8")
    found = re.findall(r"^```(\w+) ?(.*)\n((?:.*\n)*?)```$", text, re.MULTILINE)
    return [block for block in found if block[1] != "fragment"]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.stem)
def test_commands_and_code_of_a_page_run(page, cli, tmp_path, monkeypatch):
    """In order, in an empty folder. TOML that goes into no file must be a part of a project."""
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, note, text in blocks(page):
        if note.startswith(("file=", "append=")):
            mode, _, target = note.partition("=")
            Path(target).parent.mkdir(exist_ok=True)
            with Path(target).open("a" if mode == "append" else "w", encoding="utf-8") as file:
                file.write(text)
        elif language == "toml":
            check_project_keys(tomllib.loads(text))
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            for command in text.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(command, comments=True)
                outcome = cli(*arguments)
                wanted = int(command[-1]) if "# exits" in command else 0
                assert (program, outcome.code) == ("railtakt", wanted), command + outcome.err


def test_python_examples_pass_mypy(tmp_path):
    """Under the project's own settings, so that mypy can use the cache that `make lint` leaves."""
    lenient = "# mypy: allow-untyped-defs, allow-untyped-calls, allow-incomplete-defs\n"
    for page in PAGES:
        scripts = {}
        for language, note, text in blocks(page):
            if language == "python":
                scripts.setdefault(Path(note.partition("=")[2]).stem, [lenient]).append(text)
        for stem, texts in scripts.items():
            name = re.sub(r"\W", "_", f"page_{page.stem}_{stem}")
            (tmp_path / f"{name}.py").write_text("".join(texts), "utf-8")
    for file in (ROOT / "docs").glob("*-plugin*/*.py"):
        (tmp_path / f"vendor_{file.name}").write_text(lenient + file.read_text("utf-8"), "utf-8")
    command = [sys.executable, "-m", "mypy", *tmp_path.glob("*.py")]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    "file", sorted(ROOT.glob("docs/vendor-plugins/*.py")), ids=lambda f: f.stem
)
def test_vendors_plugin_is_short_and_uses_only_public_names(file):
    text = file.read_text("utf-8")
    assert len(text.splitlines()) < 40
    modules = re.findall(r"^\s*(?:from|import) (railtakt\S*)", text, re.MULTILINE)
    assert set(modules) <= {"railtakt", "railtakt.hookspecs", "railtakt.model", "railtakt.sdk"}


def check_project_keys(keys):
    settings = Settings.model_validate({"inputs": ["any"]} | keys)
    for entry in Catalogue().entries:
        if entry.name in settings.plugins:
            entry.load().Options.model_validate(settings.plugins[entry.name])


def test_project_file_that_the_docs_show_runs(cli, tmp_path):
    cli("init", tmp_path, "--example", "single-line")
    (tmp_path / "project.toml").write_text(blocks(ROOT / "docs" / "project.md")[0][2])
    assert (
        cli("run", tmp_path, "--out", tmp_path / "result", "--set", "pipeline.write=[]").code == 0
    )


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, file, anchor))
    assert broken == []


def test_reference_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert (ROOT / "docs" / "reference" / name).read_text("utf-8") == text, "run make generated"
