"""Chromium against the product as `./run` serves it, demo included."""

import os
import shutil
import socket
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PASSWORD = "browser-test-password"
QUIET_CHROMIUM = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    elsewhere = ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "REDIS_URL", "TARIFNIK_URL")
    environment = {name: value for name, value in os.environ.items() if name not in elsewhere}
    environment |= {"TARIFNIK_HOME": str(tmp_path_factory.mktemp("home")), "TARIFNIK_DEMO_PASSWORD": PASSWORD}
    address = f"http://127.0.0.1:{port}"
    command = [ROOT / "run", "serve", "--port", str(port)]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            assert any(address in line for line in server.stdout), "the server ended without announcing its address"
            yield address
        finally:
            server.terminate()


@pytest.fixture(scope="package")
def browser():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        expect.set_options(timeout=20_000)
        yield playwright.chromium.launch(executable_path=executable, args=QUIET_CHROMIUM)


@pytest.fixture
def sign_in(browser, site):
    """Opens a user's own window. Any script error in it fails the test."""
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

    yield open_window
    for context in contexts:
        context.close()
    assert not errors
