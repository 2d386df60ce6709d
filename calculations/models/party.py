from typing import NamedTuple

from django.utils.translation import gettext


class Party(NamedTuple):
    """A policyholder, beneficiary or payee as a paper names them. A later renaming does not reach it."""

    name: str
    inn: str
    reg_number: str | None
    address: str

    def __str__(self) -> str:
        return f"{self.name}, {self.tax_number}" if self.inn else self.name

    @property
    def tax_number(self) -> str:
        label = gettext("UNP") if len(self.inn) == 9 else gettext("INN")
        return f"{label} {self.inn}" if self.inn else ""
