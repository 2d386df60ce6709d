"""Starting the product, signing in, and the steps that most journeys take."""

import subprocess
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.homes import PASSWORD, environment
from tests.servers import ROOT, free_port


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
    assert not errors, errors


def fill(page, **typed):
    page.wait_for_load_state()
    for name, value in typed.items():
        page.fill(f"[name={name.replace('__', '-')}]", value)


def pick(page, select, typed, shown):
    """Chooses from a searchable list by keyboard."""
    page.wait_for_load_state()
    wrapper = select.locator("xpath=following-sibling::div[contains(@class, 'ts-wrapper')]")
    wrapper.locator("input").focus()
    page.keyboard.type(typed)
    expect(wrapper.locator(".option.active")).to_contain_text(shown)
    page.keyboard.press("Enter")


def choose_policyholder(page, typed, shown):
    pick(page, page.locator("#id_policyholder"), typed, shown)


def add_factor(page, typed, shown, picker="#add-factors"):
    pick(page, page.locator(f"select{picker}").last, typed, shown)
    row = page.locator(".factor", has_text=shown)
    expect(row).to_be_visible()
    return row


def expect_result(page, shown):
    expect(page.locator(".headline-value")).to_have_text(shown)


def submit(page):
    page.get_by_role("button", name="Submit for approval").click()
    expect(page.locator("h1 .status").first).to_have_text("Awaiting approval")
    expect(page.get_by_role("button", name="Approve and sign")).to_have_count(0)
    return page.url
