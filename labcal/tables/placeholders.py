"""Numbers that a logger writes where it has no reading, such as −999."""

import math
import re
from array import array
from collections.abc import Callable, Iterable

# Some loggers also write −6999 or −7999, the ends of their number format.
_CERTAIN = r"(?:9{3,}|[67]999|8{4})"
_CANDIDATE = re.compile(
    rf"\s*(?:(?:[-−](?:{_CERTAIN}|99|32768|32767)|\+?(?:9{{4,}}|999(?=[.,]9)|32767|65535))(?:[.,](?:9+0*|0*))?"
    r"|[-−]9[.,]9{2,}0*[eE]\+?0*(?:[2-9]|[1-3][0-9]))\s*"
)
_HINT = re.compile(r"[-−](?:99|9[.,]99|[67]999|8888|3276)|(?:^|[\0 +])(?:999|32767|65535)")


def may_hold_codes(packed: str) -> bool:
    return _HINT.search(packed) is not None


def codes_among(
    texts: Callable[[], Iterable[str]], rough: Callable[[str], float]
) -> tuple[set[str], set[str]]:
    """The texts that mean no reading, and those that may: 9999 can also be the top of a display's range.

    A number is a code only if it stands apart: among values of −998 and −1001, −999 is a reading.
    """
    candidates = set(filter(_CANDIDATE.fullmatch, texts()))
    if not candidates:
        return set(), set()
    others = array("d", filter(math.isfinite, (rough(text) for text in texts() if text not in candidates)))
    low, high = min(others, default=0), max(others, default=0)
    codes, suspects = set(), set()
    for text in candidates:
        value = rough(text)
        if value < 0 and low > value * (0.1 if value > -100 else 0.5):
            codes.add(text)
        elif value > 0 and high < value / 2:
            suspects.add(text)
    return codes, suspects
