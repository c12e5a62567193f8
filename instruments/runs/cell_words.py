"""What a cell may hold in place of a number: no reading, or the answer to a functional check."""

import unicodedata

from django.utils.translation import pgettext_lazy

from labcal.metrology.results import NoReading

OVER_RANGE: NoReading = "over-range"
NO_RESPONSE: NoReading = "no-response"
# The graver first: it stands for a series that holds both.
NO_READINGS: tuple[NoReading, ...] = (NO_RESPONSE, OVER_RANGE)
WORKS, FAILS, NOT_FITTED = "works", "fails", "not-fitted"

NAMES = {
    OVER_RANGE: pgettext_lazy("indication", "Over range"),
    NO_RESPONSE: pgettext_lazy("indication", "No response"),
    WORKS: pgettext_lazy("functional check", "Works"),
    FAILS: pgettext_lazy("functional check", "Does not work"),
    NOT_FITTED: pgettext_lazy("functional check", "Not fitted"),
}

# As displays show it and as people write it, in either language, and with the keys of a number pad.
_NO_READINGS = {
    OVER_RANGE: "++, +++, OL, +OL, OR, +OR, OVR, OVL, over, +over, over range, overload, "
    "fuera de rango, fuera de escala, FR, saturado",
    NO_RESPONSE: "--, NR, no response, dead, sin respuesta, no responde, SR",
}
_ANSWERS = {
    WORKS: "1, +, y, yes, ok, pass, works, s, sí, funciona",
    FAILS: "0, n, no, fail, fails, does not work, falla, no funciona",
    NOT_FITTED: "/, n/a, na, not fitted, n/d, no tiene, no aplica, no instalado",
}


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold().replace("−", "-")
    is_word = any(letter.isalpha() for letter in letters)
    return "".join(one for one in letters if one.isalnum() or one in "+/" or not is_word).strip()


_NO_READING_BY = {_folded(one): why for why, words in _NO_READINGS.items() for one in words.split(", ")}
_ANSWER_BY = {_folded(one): answer for answer, words in _ANSWERS.items() for one in words.split(", ")}


def no_reading_in(text: str) -> NoReading | None:
    """>>> no_reading_in("O.L"), no_reading_in("over-range"), no_reading_in("-OL"), no_reading_in("0")
    ('over-range', 'over-range', None, None)
    """
    # With a minus sign, a display means that it is below its range.
    if text.startswith(("-", "−")) and any(letter.isalpha() for letter in text):
        return None
    return _NO_READING_BY.get(_folded(text))


def answer_in(text: str) -> str | None:
    return _ANSWER_BY.get(_folded(text))
