"""Two people for money: nobody pays out on a figure that they entered themselves."""

from calculations.models import Organisation


def takes_two_people() -> bool:
    return Organisation.objects.filter(two_people_for_money=True).exists()
