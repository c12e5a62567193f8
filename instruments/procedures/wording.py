"""A procedure's rules in words."""

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments.procedures.built_in import check_name
from instruments.procedures.checking import EVERY_METHOD_HEEDS, rulebook_of
from instruments.procedures.rules import FunctionalCheck, PinnedEdition, Rules
from instruments.runs.method import Method
from instruments.runs.option_words import term_in_words
from labcal.metrology.limits import OFF
from labcal.ui.figures import figure

ADJUSTING = {
    "resolution": _("When the verification is off by more than twice the resolution"),
    "tolerance": _("When a result as found is out of tolerance"),
    "always": _("Always, before measuring"),
    "optional": _("As the technician sees fit"),
}
CERTIFICATES = {
    "short": _("Short: one table for all gases"),
    "full": _("Full: a table and a plot for each gas"),
}
LABELS = {
    "readings": _("Readings at each point"),
    "points": _("Least number of levels, zero included"),
    "levels": _("Levels, in % of the range"),
    "range_percent": _("The top level reaches, in % of the range"),
    "days": _("Days"),
    "stabilisation_seconds": _("Stabilisation time, in s"),
    "zero_readings": _("Zero gas is read between readings"),
    "verification": _("Verification at zero and span before calibrating"),
    "adjust": _("Adjustment"),
    "checklist": _("Preparation"),
    "temperature_from": _("Lowest temperature, in °C"),
    "temperature_to": _("Highest temperature, in °C"),
    "humidity_from": _("Lowest humidity, in % RH"),
    "humidity_to": _("Highest humidity, in % RH"),
    "limit_temperature_change": _("Largest change of temperature, in °C"),
    "limit_humidity_change": _("Largest change of humidity, in % RH"),
    "limit_off_nominal": _("Ozone level off its nominal value, in nmol/mol"),
    "limit_slip_percent": _("Likely slip: a reading off its series, in %"),
    "limit_implausible_percent": _("Implausible: a mean off its reference, in %"),
    "limit_over_range_percent": _("A reference above the range, in %"),
    "limit_gap_percent": _("Largest gap between levels, in % of the span"),
    "limit_zero_steps": _("Zero gas reading off, in steps of the display"),
    "limit_zero_percent": _("Zero gas reading off, in % of the top level"),
    "limit_adjustment_percent": _("Zero or span off after adjustment, in % of the span gas"),
    "limit_zero_gas": _("Most CO₂ in the zero gas, in µmol/mol"),
    "limit_other_gases": _("Gases in a mixture besides CO₂ and nitrogen"),
    "limit_residual_percent": _("Lack of fit, in % of the level"),
    "limit_residual_absolute": _("Or lack of fit in nmol/mol, if that is greater"),
    "limit_residual_zero": _("Lack of fit at zero, in nmol/mol"),
    "limit_residual_absolute_co": _("CO: or lack of fit in µmol/mol, if that is greater"),
    "limit_residual_zero_co": _("CO: lack of fit at zero, in µmol/mol"),
    "limit_slope_deviation": _("Slope of the line, off 1"),
    "limit_repeatability_zero": _("Repeatability at zero, in nmol/mol"),
    "limit_repeatability_zero_co": _("CO: repeatability at zero, in µmol/mol"),
    "limit_repeatability_percent": _("Repeatability at span, in %"),
    "limit_converter_percent": _("Least converter efficiency, in %"),
    "functional_checks": _("Functional checks"),
    "extra_terms": _("Extra budget terms"),
    "certificate": _("Certificate"),
}
NOT_JUDGED = _("not judged")
Fact = tuple[StrOrPromise, list[str]]


def describe(method: Method, rules: Rules) -> list[Fact]:
    """Each rule that the method heeds, with its lines."""
    rulebook = rulebook_of(method)
    words: dict[str, list[str]] = {
        "levels": ["; ".join(map(figure, rules["levels"]))],
        "adjust": [str(ADJUSTING[rules["adjust"]])],
        "checklist": [str(text) for text in method.steps(rules).values()],
        "functional_checks": [_check(check) for check in rules["functional_checks"]],
        "extra_terms": [term_in_words(term) for term in rules["extra_terms"]],
        "certificate": [str(CERTIFICATES[rules["certificate"]])],
    }
    words = {name: [_plain(value)] for name, value in rules.items()} | words
    words = {name: lines for name, lines in words.items() if name in EVERY_METHOD_HEEDS | rulebook.heeds}
    words |= {name: [_plain(value)] for name, value in rules["room"].items()}
    for name, limit in {**rulebook.limits, **rules["limits"]}.items():
        words[f"limit_{name}"] = [str(NOT_JUDGED) if limit == OFF else _plain(limit)]
    return [(label, words[name]) for name, label in LABELS.items() if any(words.get(name, ()))]


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return str(_("Yes") if value else _("No"))
    return figure(str(value)) if isinstance(value, int | str) and value else ""


def _check(check: FunctionalCheck) -> str:
    return f"{check_name(check)} ≤ {figure(check['limit'])} s" if "limit" in check else check_name(check)


def changes(
    method: Method, old: PinnedEdition, new: PinnedEdition
) -> list[tuple[StrOrPromise, list[str], list[str]]]:
    """Each rule that differs, with its old and its new lines."""
    before, after = (
        {_("Title"): [one["title"]], _("Based on"): [one["based_on"]], **dict(describe(method, one))}
        for one in (old, new)
    )
    return [
        (label, before.get(label, []), after.get(label, []))
        for label in after | before
        if before.get(label) != after.get(label)
    ]
