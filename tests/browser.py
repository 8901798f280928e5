"""Headless Chromium, for the tests and the benchmark of the page."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


@contextmanager
def chromium():
    program = os.environ.get("GRECON3_CHROMIUM") or next(
        filter(None, map(shutil.which, PROGRAMS)), None
    )
    if program is None:
        pytest.skip("needs Chromium: run scripts/install-chromium, or set GRECON3_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def open_page(browser, path, **options):
    """The page once it is drawn, without a network. `faults` gets errors, dialogs and requests."""
    page = browser.new_context(offline=True, **options).new_page()
    page.faults = []
    page.on("pageerror", lambda error: page.faults.append(error))
    page.on("console", lambda message: page.faults.append(message.text))
    page.on("dialog", lambda dialog: (page.faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda asked: asked.url == path.as_uri() or page.faults.append(asked.url))
    page.goto(path.as_uri())
    if options.get("java_script_enabled", True):
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    return page
