from django.urls import reverse

from calculations.services.money import takes_two_people
from tests.support import approve, submitted


def test_the_checklist_proposes_the_setting_and_leads_to_it(administrator, organisation, client):
    def proposal():
        chores = client.get(reverse("desk")).context["chores"]
        return next(chore for chore in chores if chore.link.title == "Two people for money")

    client.force_login(administrator)
    assert (takes_two_people(), proposal().done) == (False, False)
    client.post(proposal().link.url, {"name_ru": organisation.name_ru, "two_people_for_money": "on"})
    assert (takes_two_people(), proposal().done) == (True, True)


def test_the_desk_tells_only_the_administrator_that_it_is_off(
    administrator, underwriter, approver, organisation, company, client
):
    def is_told(user):
        client.force_login(user)
        return "Two people for money is off" in client.get(reverse("desk")).text

    approve(approver, submitted(underwriter, company))
    assert (is_told(administrator), is_told(underwriter)) == (True, False)
    organisation.two_people_for_money = True
    organisation.save()
    assert not is_told(administrator)
