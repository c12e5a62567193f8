"""The coverage of a lab's own results. No issued document has less than 95 %."""

from collections.abc import Mapping
from decimal import Decimal

LEAST_PROBABILITY = Decimal("0.95")


def full_coverage(settings: Mapping[str, object]) -> dict[str, object]:
    """These method settings, or this calculation document, with a coverage that is never too small.

    `auto` gives k = 2 wherever that is enough, so it stands in for a fixed k = 2.
    """
    kept = dict(settings)
    if kept.get("coverage") != "student":
        kept["coverage"] = "auto"
    if Decimal(str(kept.get("probability") or 1)) < LEAST_PROBABILITY:
        del kept["probability"]
    return kept
