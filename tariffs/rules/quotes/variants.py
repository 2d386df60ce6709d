"""When two quotes of one client and book are for the same risk."""

from dataclasses import dataclass

from tariffs.rules.quotes.term import Term


@dataclass(frozen=True)
class Interest:
    """What a quote or a contract insures, and when."""

    insured_object: str
    term: Term
    risks: frozenset[str]


def _plain_words(text: str) -> list[str]:
    folded = text.casefold().replace("ё", "е")
    return "".join(character if character.isalnum() else " " for character in folded).split()


def same_object(one: str, other: str) -> bool:
    """Whatever their case, spacing and punctuation."""
    return _plain_words(one) == _plain_words(other)


def may_overlap(one: Interest, other: Interest) -> bool:
    """They share a day, and name the same object or, where either names none, a risk."""
    if one.term.start > other.term.end or other.term.start > one.term.end:
        return False
    if one.insured_object and other.insured_object:
        return same_object(one.insured_object, other.insured_object)
    return not one.risks.isdisjoint(other.risks)
