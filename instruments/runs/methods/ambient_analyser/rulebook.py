"""The built-in multipoint procedure, and the European and US limits for a lab to copy.

The limits are second-hand: docs/methods/ambient-analyser.md says where from.
"""

from django.utils.translation import gettext_lazy as _

from instruments.procedures.built_in import Rulebook, Specimen, Starter, usual_rules
from instruments.procedures.rules import Rules
from instruments.runs.methods import rulebooks
from labcal.metrology.limits import OFF

# A procedure states these in nmol/mol, and each again for CO in µmol/mol.
AMOUNTS = ("residual_absolute", "residual_zero", "repeatability_zero")

_EUROPEAN = rulebooks.EUROPEAN_LINE | {"converter_percent": "95"}
_US = rulebooks.US_LINE | {"converter_percent": "96"}
_UNJUDGED = ("repeatability_zero", "repeatability_zero_co", "repeatability_percent")
_SHARED = {name: limit for name, limit in rulebooks.ISCIII.limits.items() if name in rulebooks.QU_012.limits}
_RULES: Rules = {
    **usual_rules(["inspected", "warm", "connections", "purged", "lines", "extraction"]),
    "readings": 5,
    "points": 5,
    "levels": ["80", "40", "0", "60", "20", "95"],
    "range_percent": "80",
}

MULTIPOINT = Rulebook(
    _RULES,
    heeds=frozenset({"points", "levels", "range_percent", "stabilisation_seconds"}),
    specimen=Specimen("SO2", "nmol/mol", "500", "0.1", "15"),
    limits=_SHARED | dict.fromkeys([*_US, *_UNJUDGED], OFF) | _EUROPEAN,
    adjusting=("optional", "tolerance"),
    starters=[
        Starter(
            "european",
            _("Ambient analysers, European limits"),
            _(
                "Lack of fit within 4 % and, at zero, 5 nmol/mol (CO: 0.5 µmol/mol); converter at 95 % or "
                "more. Second-hand figures: confirm them against EN 14211, EN 14212 and EN 14626."
            ),
            {**_RULES, "limits": _EUROPEAN},
        ),
        Starter(
            "us-epa",
            _("Ambient analysers, US EPA limits"),
            _(
                "Each point within 2.1 % or 1.5 ppb (CO: 0.03 ppm) of the line; slope 1 ± 0.05; converter at "
                "96 % or more. Second-hand figures: confirm them against the EPA’s handbook."
            ),
            {**_RULES, "levels": ["0", "80", "60", "40", "20"], "limits": _US},
        ),
    ],
)
