"""Numbers that a logger writes where it has no reading, such as −999."""

import math
import re
from array import array
from collections.abc import Callable, Iterable

from labcal.tables.packed import rough_number

# Some loggers also write −6999 or −7999, the ends of their number format.
_CERTAIN = r"(?:9{3,}|[67]999|8{4})"
_CANDIDATE = re.compile(
    rf"\s*(?:(?:[-−](?:{_CERTAIN}|99|32768|32767)|\+?(?:9{{4,}}|999(?=[.,]9)|32767|65535))(?:[.,](?:9+0*|0*))?"
    r"|[-−]9[.,]9{2,}0*[eE]\+?0*(?:[2-9]|[1-3][0-9]))\s*"
)
# What a station's logger writes in place of a reading that it did not take.
_STATUS_WORDS = {
    "calib",
    "<samp",
    "invld",
    "invalid",
    "purge",
    "down",
    "maint",
    "maintain",
    "warmup",
    "warm-up",
}
_HINT = re.compile(r"[-−](?:99|9[.,]99|[67]999|8888|3276)|(?:^|[\0 +])(?:999|32767|65535)")


def codes_in(
    packed: str, shapes: Iterable[str], texts: Callable[[], Iterable[str]]
) -> tuple[set[str], set[str]]:
    """The texts that mean no reading, and those that may: 9999 can also be the top of a display's range.

    A number is a code only if it stands apart: among values of −998 and −1001, −999 is a reading.
    """
    codes, suspects = {text for text in shapes if text.strip().lower() in _STATUS_WORDS}, set[str]()
    candidates = set(filter(_CANDIDATE.fullmatch, texts() if _HINT.search(packed) else ()))
    if not candidates:
        return codes, suspects
    others = array(
        "d", filter(math.isfinite, (rough_number(text) for text in texts() if text not in candidates))
    )
    low, high = min(others, default=0), max(others, default=0)
    for text in candidates:
        value = rough_number(text)
        if value < 0 and low > value * (0.1 if value > -100 else 0.5):
            codes.add(text)
        elif value > 0 and high < value / 2:
            suspects.add(text)
    return codes, suspects
