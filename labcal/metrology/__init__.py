"""The calculators: one calculation document in, one result out. No Django and no I/O."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from labcal.metrology.errors import InputError, refusal
from labcal.metrology.monte_carlo import monte_carlo_check
from labcal.metrology.parsing import parse_json
from labcal.text import gettext_noop

__all__ = ["METHODS", "InputError", "calculate", "monte_carlo_check", "parse_json"]

# Each module has calculate(document), and is imported on first use to keep start-up quick.
METHODS = {
    "budget": "budget",
    "co2-ndir": "co2_ndir",
    "flow-meter": "flow_meter",
    "transfer-standard": "transfer_standard",
    "gas-detector": "gas_detector",
    "ambient-analyser": "ambient_analyser",
    "air-volume": "air_volume",
    "bracketing": "bracketing",
    "curve": "curve",
    "intercomparison": "intercomparison",
    "span-checks": "span_checks",
}


def calculate(document: Mapping[str, object]) -> dict[str, Any]:
    """The result of a calculation document, ready for JSON.

    `method` is a key of METHODS. Numbers may be strings, which keeps their digits. The result's keys depend
    on the method; `results` and `study_results` have their types. Only what is under `reported` is rounded.

    >>> point = {"reference": {"value": "50.0", "U_percent": 2, "k": 2}, "readings": [48, 49, 48, 49]}
    >>> result = calculate({"method": "gas-detector", "unit": "ppm", "resolution": 1, "points": [point]})
    >>> printed = result["points"][0]["reported"]
    >>> printed["correction"], printed["U"], printed["k"]
    ('1.5', '1.3', '2')

    What can be calculated but goes against the procedure is a finding:

    >>> [finding["code"] for finding in result["findings"]]
    ['few-readings', 'few-points']

    What cannot be calculated raises InputError, which names the field:

    >>> calculate({"method": "gas-detector", "unit": "ppm", "points": [point]})
    Traceback (most recent call last):
    labcal.metrology.errors.InputError: points.0.resolution: Give the resolution, for this point or for ...
    """
    if not isinstance(document, Mapping):
        raise refusal("", gettext_noop("The document must be an object with keys and values."))
    method = document.get("method")
    if not isinstance(method, str) or method not in METHODS:
        raise refusal("method", gettext_noop("Choose one of: %(choices)s."), choices=", ".join(METHODS))
    try:
        result: dict[str, Any] = import_module(f"{__name__}.{METHODS[method]}").calculate(dict(document))
    except OverflowError:
        raise refusal("", gettext_noop("These values give a result too large to calculate.")) from None
    return result
