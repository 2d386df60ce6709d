"""Chromium against the product as `./run` serves it, demo included."""

import shutil
import subprocess
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.homes import PASSWORD, environment
from tests.servers import ROOT, free_port

QUIET_CHROMIUM = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@contextmanager
def serving(home, *options):
    address = f"http://127.0.0.1:{(port := free_port())}"
    command = [ROOT / "run", "serve", "--port", str(port), *options]
    with subprocess.Popen(command, env=environment(home), stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            assert any(address in line for line in server.stdout), "the server ended without announcing its address"
            yield address
        finally:
            server.terminate()


@contextmanager
def signed_in(browser, site):
    """Yields a function that opens a user's own window. Any script or console error in one fails the test."""
    contexts, errors = [], []

    def open_window(username, locale="en-GB"):
        contexts.append(browser.new_context(base_url=site, locale=locale, viewport={"width": 1366, "height": 768}))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.goto("/")
        page.fill("[name=username]", username)
        page.fill("[name=password]", PASSWORD)
        page.press("[name=password]", "Enter")
        page.wait_for_url(f"{site}/")
        return page

    try:
        yield open_window
    finally:
        for context in contexts:
            context.close()
    assert not errors


@pytest.fixture(scope="package")
def site(copy_of_demo):
    with serving(copy_of_demo()) as address:
        yield address


@pytest.fixture(scope="package")
def browser():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        expect.set_options(timeout=20_000)
        yield playwright.chromium.launch(executable_path=executable, args=QUIET_CHROMIUM)


@pytest.fixture
def sign_in(browser, site):
    with signed_in(browser, site) as open_window:
        yield open_window
