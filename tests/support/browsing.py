"""Opening a report in headless Chromium, cut off from every network."""

import os
import shutil
from contextlib import contextmanager

NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)


def chromium():
    """The browser's path, from RAILTAKT_CHROMIUM or else the PATH; None if there is none."""
    found = (shutil.which(name) for name in NAMES)
    return os.environ.get("RAILTAKT_CHROMIUM") or next(filter(None, found), None)


@contextmanager
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        running = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        yield running.new_context(offline=True, viewport={"width": 1366, "height": 768})
        running.close()


class Reader:
    """A planner with a report open. `faults` collects console errors and requests."""

    def __init__(self, context, file):
        self.page, self.faults = context.new_page(), []
        self.page.set_default_timeout(90_000)
        self.page.on("pageerror", self.faults.append)
        self.page.on("console", lambda one: one.type == "error" and self.faults.append(one.text))
        self.page.on(
            "request",
            lambda one: (
                one.url.startswith(("file:", "data:", "blob:")) or self.faults.append(one.url)
            ),
        )
        self.page.goto(file.as_uri())
        self.waits_for("overview")

    def waits_for(self, view):
        self.page.wait_for_selector(f"body[data-shown^={_quoted(view)}]")

    def opens(self, section):
        self.page.click(f"nav a[href='#{section}']")
        self.waits_for(f"{section}/")
        return self.page.locator("option").all_text_contents()

    def picks(self, section, label):
        self.page.select_option("select", label=label)
        self.waits_for(f"{section}/{label}")


def _quoted(text):
    return '"' + "".join(f"\\{ord(letter):x} " for letter in text) + '"'
