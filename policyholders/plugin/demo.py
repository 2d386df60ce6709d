"""Made-up parties. Their tax numbers start with 00, which no region has."""

from datetime import date

from stdnum.ru.inn import calc_company_check_digit

from calculations.operations.demo import Cast
from policyholders.models import Policyholder

COMPANIES = {
    "builder": ("ООО «Ромашка-Строй»", "41.20", 8),
    "bridges": ("АО «Мостовик Примерска»", "42.13", 8),
    "bank": ("АО «Банк „Образцовый“»", "64.19", 1),
    "farm": ("ООО «Зелёный луг»", "01.41", 25),
    "sawmill": ("ООО «Лесопилка № 1»", "16.10", 23),
}
PERSONS = {
    "parent": ("Примерова Анна Ивановна (вымышленное лицо)", date(1984, 5, 12)),
    "child": ("Примеров Максим Олегович (вымышленное лицо)", date(2006, 8, 30)),
}


def made_up_inn(serial: int) -> str:
    body = f"00{serial:07}"
    return body + calc_company_check_digit(body)


def load(cast: Cast) -> None:
    for serial, (key, (name, okved, risk_class)) in enumerate(COMPANIES.items(), start=1):
        cast.parties[key] = Policyholder.objects.create(
            name=name,
            inn=made_up_inn(1_000_000 + serial),
            address=f"г. Примерск, ул. Вымышленная, д. {serial + 1}",
            reg_number=f"{serial:010}",
            okved=okved,
            risk_class=risk_class,
            registered_on=date(2008 + serial, 3, 10),
        )
    for key, (name, born_on) in PERSONS.items():
        cast.parties[key] = Policyholder.objects.create(kind=Policyholder.Kind.PERSON, name=name, born_on=born_on)
