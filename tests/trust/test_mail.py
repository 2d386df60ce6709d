"""Forgotten passwords and reminders, through a real SMTP server."""

import re
import socketserver
import threading
from email import message_from_bytes, policy

import pytest
from django.contrib.auth.models import User
from django.core.exceptions import ImproperlyConfigured
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from accounts import reminders
from calculations.models import Entry
from calculations.services import approval, drafts
from config.mail import smtp_of
from tests.register import finished_run, load_samples
from tests.servers import free_port
from tests.support import ANNUITY, submitted


@pytest.fixture
def inbox(settings):
    """A real SMTP server, as far as a sender can tell."""
    received = []

    class Session(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 here\r\n")
            for line in self.rfile:
                if line.upper().startswith(b"DATA"):
                    self.wfile.write(b"354 go on\r\n")
                    content = b"".join(iter(self.rfile.readline, b".\r\n"))
                    received.append(message_from_bytes(content, policy=policy.default))
                self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")

    with socketserver.TCPServer(("127.0.0.1", 0), Session) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT, *_ = smtp_of(f"smtp://127.0.0.1:{server.server_address[1]}")
        settings.TARIFNIK_URL = "https://tarifnik.example"
        yield received
        server.shutdown()


def test_mail_is_off_by_default(client, underwriter, approver, company, mailoutbox):
    User.objects.update(email="somebody@example.com")
    submitted(underwriter, company)
    reminders.send_reminders()
    assertNotContains(client.get(reverse("login")), "Forgot")
    assert (client.post(reverse("password-reset"), {"email": "somebody@example.com"}).status_code, mailoutbox) == (
        404,
        [],
    )


def test_a_mail_servers_address_is_read_whole_or_refused():
    assert smtp_of("smtp+starttls://a%40b:c%2Fd@mail.example") == ("mail.example", 587, "a@b", "c/d", True, False)
    for typed in ("mail.example", "smtp://a:b/c@mail.example", "http://mail.example"):
        with pytest.raises(ImproperlyConfigured, match="TARIFNIK_SMTP_URL"):
            smtp_of(typed)


def test_a_forgotten_password_is_reset_once_by_a_mailed_link(client, inbox, underwriter):
    User.objects.update(email="olga@example.com", last_name="Petrova")
    assertContains(client.get(reverse("login")), "Forgot")
    for address in ("nobody@example.com", "olga@example.com"):
        assertContains(client.post(reverse("password-reset"), {"email": address}, follow=True), "If a user has")
    (mail,) = inbox
    assert not re.search("Petrova|underwriter", mail.get_content())
    link = re.search(r"https://tarifnik\.example(/\S+)", mail.get_content())[1]
    client.post(client.get(link).url, dict.fromkeys(("new_password1", "new_password2"), "a long new phrase"))
    underwriter.refresh_from_db()
    assert underwriter.check_password("a long new phrase")
    assert Entry.objects.latest("id").action == "user.password"
    assertContains(client.get(link, follow=True), "already used")


def test_each_piece_of_work_is_announced_once_and_without_its_data(inbox, settings, underwriter, approver, company):
    def sent():
        inbox.clear()
        reminders.send_reminders()
        return [(mail["To"], mail.get_content().split()) for mail in inbox]

    def mail_to(name, text):
        return (f"{name}@example.com", [*text.split(), "https://tarifnik.example"])

    for user in (underwriter, approver):
        User.objects.filter(pk=user.pk).update(email=f"{user.username}@example.com")
    waiting = submitted(underwriter, company, note="Диагноз")
    port, settings.EMAIL_PORT = settings.EMAIL_PORT, free_port()
    assert sent() == []
    settings.EMAIL_PORT = port
    assert (sent(), sent()) == ([mail_to("approver", "Waiting for your approval: 1")], [])
    returned = approval.send_back(approver, waiting, waiting.revision, "Иванов")
    assert sent() == [mail_to("underwriter", "Returned to you: 1")]
    drafts.edit(underwriter, returned, returned.revision, ANNUITY, {})
    assert sent() == []
    load_samples()
    finished_run(underwriter)
    assert sent() == [mail_to("approver", "Waiting for your approval: 1")]
