"""Makes a Russian status agree with what it is said of: котировка утверждена, соглашение утверждено."""

import re

from calculations.text.language import is_russian

#: By the ending of a name's first word, which is a noun or its adjective in the nominative. Others are masculine.
_ENDINGS = ((("ые", "ы", "и"), "ы"), (("а", "я", "ость"), "а"), (("о", "е"), "о"))
#: A masculine short participle, which is how the catalogue words a status or an event.
_PARTICIPLE = re.compile(r"^\w+(?:[аеё]н|[ыя]т)\b")


def agreeing(status: object, name: object) -> str:
    words, first = str(status), str(name).partition(" ")[0]
    ending = next((own for endings, own in _ENDINGS if first.endswith(endings)), "")
    if not (ending and is_russian()):
        return words
    return _PARTICIPLE.sub(lambda found: found[0].replace("ё", "е") + ending, words)
