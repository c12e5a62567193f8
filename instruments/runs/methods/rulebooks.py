"""The published procedures as rules, and the ones that ship for a lab to copy."""

from django.utils.translation import gettext_lazy as _

from instruments.procedures.built_in import Rulebook, Specimen, Starter, usual_rules
from instruments.procedures.rules import Rules

_DATA_CHECKS = {
    "slip_percent": "20",
    "implausible_percent": "50",
    "over_range_percent": "10",
    "gap_percent": "75",
}
_ROOM = {"temperature_change": "3", "humidity_change": "10"}
_ZERO_GAS = {"zero_steps": "2", "zero_percent": "2"}
_NDIR = {"adjustment_percent": "0.5", "zero_gas": "0.32", "other_gases": "0"}
# Second-hand limits on an analyser's line, in nmol/mol and for CO in µmol/mol.
EUROPEAN_LINE = {"residual_percent": "4", "residual_zero": "5", "residual_zero_co": "0.5"}
US_LINE = {
    "residual_percent": "2.1",
    "residual_absolute": "1.5",
    "residual_zero": "1.5",
    "residual_absolute_co": "0.03",
    "residual_zero_co": "0.03",
    "slope_deviation": "0.05",
}

PORTABLE_DETECTORS = Starter(
    "portable",
    _("Calibration of portable gas detectors"),
    _("Zero and one span gas, three readings, adjustment decided by the tolerance, and a short certificate."),
    {
        **usual_rules(["inspected", "extraction", "connections"]),
        "readings": 3,
        "points": 2,
        "stabilisation_seconds": 60,
        "adjust": "tolerance",
        "room": {
            "temperature_from": "15",
            "temperature_to": "30",
            "humidity_from": "15",
            "humidity_to": "85",
        },
        "functional_checks": [
            {"key": "sound", "kind": "works", "name": ""},
            {"key": "light", "kind": "works", "name": ""},
            {"key": "vibration", "kind": "works", "name": ""},
        ],
        "certificate": "short",
    },
)

QU_012 = Rulebook(
    {
        **usual_rules(["inspected", "manual", "conditioned", "extraction", "cylinders", "connections"]),
        "readings": 10,
        "points": 3,
        "zero_readings": True,
        "verification": True,
        "stabilisation_seconds": 180,
        "adjust": "resolution",
    },
    heeds=frozenset(
        {
            "points",
            "range_percent",
            "zero_readings",
            "verification",
            "stabilisation_seconds",
            "functional_checks",
            "certificate",
        }
    ),
    specimen=Specimen("CO", "ppm", "100", "1", "5"),
    limits=_ROOM | _DATA_CHECKS | _ZERO_GAS,
    adjusting=("resolution", "tolerance", "optional"),
    starters=[PORTABLE_DETECTORS],
)

QU_007 = Rulebook(
    {
        **usual_rules(["manual", "conditioned", "extraction", "cylinders", "connections", "warm"]),
        "readings": 10,
        "points": 3,
        "days": 3,
        "zero_readings": True,
        "adjust": "always",
    },
    heeds=frozenset({"points", "range_percent", "days", "zero_readings", "stabilisation_seconds"}),
    specimen=Specimen("CO2", "mmol/mol", "100", "0.01", "2"),
    limits={"temperature_change": "2", "humidity_change": "5"} | _DATA_CHECKS | _ZERO_GAS | _NDIR,
    adjusting=("always", "optional"),
)

INSHT = Rulebook(
    {**usual_rules(["inspected", "conditioned", "connections", "steady"]), "readings": 3},
    heeds=frozenset({"points", "levels", "range_percent"}),
    specimen=Specimen("Air", "ml/min", "2000", "1", "50"),
    limits=_ROOM | _DATA_CHECKS,
    adjusting=("optional", "tolerance"),
)

_TRANSFER: Rules = {
    **usual_rules(["inspected", "warm", "connections", "lines", "extraction"]),
    "readings": 10,
}

ISCIII = Rulebook(
    _TRANSFER,
    heeds=frozenset({"points", "levels", "range_percent", "stabilisation_seconds"}),
    specimen=Specimen("O3", "nmol/mol", "500", "0.1", "15"),
    # The protocol has no limits on the line, so they are empty until a lab sets its own.
    limits=_ROOM | {"off_nominal": "15"} | _DATA_CHECKS | dict.fromkeys(US_LINE, ""),
    adjusting=("optional", "tolerance"),
    starters=[
        Starter(
            "ozone-european",
            _("Ozone analysers, European limits"),
            _(
                "Lack of fit within 4 % and, at zero, 5 nmol/mol. Second-hand figures: confirm them against "
                "EN 14625."
            ),
            {**_TRANSFER, "points": 5, "limits": EUROPEAN_LINE},
        ),
        Starter(
            "ozone-us-epa",
            _("Ozone analysers, US EPA limits"),
            _(
                "Each point within 2.1 % or 1.5 ppb of the line; slope 1 ± 0.05. Second-hand figures: "
                "confirm them against the EPA’s handbook."
            ),
            {**_TRANSFER, "points": 5, "limits": US_LINE},
        ),
    ],
)
