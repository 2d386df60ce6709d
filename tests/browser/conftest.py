"""Chromium against the product as `./run` serves it, demo included."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.support import serving, signed_in

QUIET_CHROMIUM = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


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
