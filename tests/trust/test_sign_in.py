import base64

from django.urls import reverse
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice
from pytest_django.asserts import assertContains, assertRedirects

from calculations.models import Organisation
from tests.conftest import PASSWORD


def test_sign_in_locks_after_five_failures_until_an_administrator_unlocks_it(
    client, settings, underwriter, administrator
):
    settings.AXES_ENABLED = True

    def sign_in(password):
        return client.post(reverse("login"), {"username": "underwriter", "password": password}).status_code

    assert [sign_in("wrong") for _ in range(5)] + [sign_in(PASSWORD)] == [200, 200, 200, 200, 429, 429]
    client.force_login(administrator)
    client.post(reverse("admin:auth_user_changelist"), {"action": "restore_access", "_selected_action": underwriter.pk})
    client.logout()
    assert sign_in(PASSWORD) == 302


def test_a_change_of_password_is_confirmed(client, underwriter):
    client.force_login(underwriter)
    typed = {"old_password": PASSWORD} | dict.fromkeys(("new_password1", "new_password2"), "a long new phrase")
    assertContains(client.post(reverse("password"), typed, follow=True), "Password changed")


def test_a_session_expires(client, underwriter):
    client.force_login(underwriter)
    assert client.session.get_expiry_age() == 10 * 3600
    client.session.model.objects.update(expire_date=timezone.now())
    assertRedirects(client.get("/"), "/accounts/login/?next=/")


def test_approvers_can_be_made_to_give_a_code_which_works_once(client, approver, underwriter, organisation):
    Organisation.objects.update(approvers_need_code=True)
    client.force_login(underwriter)
    assert client.get("/").status_code == 200
    client.force_login(approver)
    for address in ("/", "/admin/", "/accounts/tokens/", "/calculations/1/approve/"):
        assertRedirects(client.post(address), f"/accounts/code/?next={address}")
    code = f"{totp(base64.b32decode(client.get(reverse('code')).context['secret'])):06}"
    assertRedirects(client.post(reverse("code"), {"code": code}), "/")
    assert TOTPDevice.objects.get().confirmed

    client.logout()
    client.force_login(approver)
    assert "secret" not in client.get(reverse("code")).context
    assertContains(client.post(reverse("code"), {"code": code}), "already used")


def test_pages_allow_only_their_own_scripts_and_styles(client, db):
    policy = client.get(reverse("login")).headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "unsafe" not in policy
