"""The published procedures as rules, and the ones that ship for a lab to copy."""

from django.utils.translation import gettext_lazy as _

from instruments.procedures.built_in import Rulebook, Specimen, Starter, usual_rules

_DATA_CHECKS = {
    "slip_percent": "20",
    "implausible_percent": "50",
    "over_range_percent": "10",
    "gap_percent": "75",
}
_ROOM = {"temperature_change": "3", "humidity_change": "10"}
_ZERO_GAS = {"zero_steps": "2", "zero_percent": "2"}
_NDIR = {"adjustment_percent": "0.5", "zero_gas": "0.32", "other_gases": "0"}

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

ISCIII = Rulebook(
    {**usual_rules(["inspected", "warm", "connections", "lines", "extraction"]), "readings": 10},
    heeds=frozenset({"points", "levels", "range_percent", "stabilisation_seconds"}),
    specimen=Specimen("O3", "nmol/mol", "500", "0.1", "15"),
    limits=_ROOM | {"off_nominal": "15"} | _DATA_CHECKS,
    adjusting=("optional", "tolerance"),
)
