"""Findings and their kinds.

An obstacle stops submission. A deviation is justified, and printed. A check is confirmed by the technician
and shown to the reviewer, and never printed. A note is a check that nobody has to confirm.
"""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["obstacle", "deviation", "check"]

# Any other code is a deviation, so that a new one reaches the document until someone decides otherwise.
KINDS: dict[str, Kind] = {
    "adjustment-denied": "obstacle",
    "non-monotonic": "obstacle",
    "poor-fit": "obstacle",
    "accuracy-test": "check",
    "alarms": "check",
    "bias": "check",
    "cannot-decide": "check",
    "implausible": "check",
    # These three are results, which the document prints with their verdicts.
    "converter": "check",
    "lack-of-fit": "check",
    "slope": "check",
    "non-normal": "check",
    # The tables of results mark these points themselves.
    "out-of-scope": "check",
    "outlier": "check",
    "over-range": "check",
    # Every certificate says which coefficients were stated.
    "ozone-coefficient-unstated": "check",
    "same-serial": "check",
    "undated-agreement": "check",
    "uneven-points": "check",
    "work-without-stages": "check",
    "zero-response": "check",
}


def kind_of(code: str, key: str = "") -> Kind:
    if code == "poor-fit" and ":references." in key:
        # ISO 6143 judges the curve as a whole. This one is about the error left at one cylinder.
        return "deviation"
    return KINDS.get(code, "deviation")


@dataclass(frozen=True)
class Finding:
    """Something against the procedure, in the active language. `key` and `basis` are the same in any."""

    key: str
    code: str
    message: str
    subject: str = ""
    # Every figure that the message states. A justification lapses when this changes.
    basis: str = ""
    note: bool = False
    # What to change in the set-up because of it. Shown at the bench only.
    advice: str = ""
    # Left out, it follows from the code.
    kind: Kind = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        kind = "check" if self.note else self.kind or kind_of(self.code, self.key)
        object.__setattr__(self, "kind", kind)

    @property
    def needs_answer(self) -> bool:
        return not self.note and self.kind != "obstacle"

    @property
    def in_full(self) -> str:
        return f"{self.subject}. {self.message}" if self.subject else self.message
