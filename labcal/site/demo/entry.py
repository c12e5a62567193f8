"""Entering a run as a technician would."""

from collections.abc import Mapping
from datetime import date, timedelta

from django.core.exceptions import ValidationError

from instruments.registry.models import Instrument
from instruments.runs import opening, workflow
from instruments.runs.data import RunData
from instruments.runs.evaluation import Evaluation
from instruments.runs.method import methods
from instruments.runs.models import Run
from instruments.runs.readings import Entry, save_readings
from labcal.accounts.models import User

ROOM = {
    "start": {"temperature": "21.4", "humidity": "44", "pressure": "941"},
    "end": {"temperature": "21.9", "humidity": "46", "pressure": "940"},
}
# In English and in Spanish, because the customer reads them.
JUSTIFICATIONS = {
    "accuracy-test": (
        "The error is far smaller than its uncertainty; the readings scatter very little.",
        "El error es mucho menor que su incertidumbre; las lecturas apenas se dispersan.",
    ),
    "wide-bracket": (
        "No closer cylinder was available; the analyser's calibration shows a linear response.",
        "No había una botella más próxima; la calibración del analizador muestra una respuesta lineal.",
    ),
    "out-of-scope": (
        "The customer asked for this point, knowing that it is outside the scope.",
        "El cliente pidió este punto sabiendo que está fuera del alcance.",
    ),
}


def open_run(by: User, key: str, instrument: Instrument | None, setup: Mapping[str, object]) -> Run:
    return opening.open_run(by=by, method=methods()[key], instrument=instrument, setup=setup)


def open_calibration(
    by: User, key: str, instrument: Instrument, day: date, setup: Mapping[str, object]
) -> Run:
    in_spanish = instrument.customer.language == "es"
    usual = {
        "received_on": (day - timedelta(3)).isoformat(),
        "measured_on": day.isoformat(),
        "condition": "En buen estado, sin daños visibles."
        if in_spanish
        else "In good order, with no visible damage.",
        "checklist": list(methods()[key].checklist),
    }
    return open_run(by, key, instrument, {**usual, **setup})


def room(prefix: str = "room") -> dict[str, str]:
    return {f"{prefix}.{moment}.{name}": value for moment, air in ROOM.items() for name, value in air.items()}


def enter(by: User, run: Run, values: Mapping[str, str]) -> Run:
    outcomes = save_readings(by=by, run=run, entries=[Entry(key, text) for key, text in values.items()])
    if refused := [f"{one.key}: {one.message}" for one in outcomes if one.status != "saved"]:
        raise ValidationError(refused)
    return run


def justify(*, by: User, run: Run) -> None:
    """Writes the usual justification for each finding that the examples raise, ready for submission."""
    in_spanish = bool(run.customer and run.customer.language == "es")
    findings = [
        one for one in Evaluation(RunData.of(run)).findings if one.code in JUSTIFICATIONS and not one.note
    ]
    workflow.justify(
        by=by, run=run, texts={one.key: JUSTIFICATIONS[one.code][in_spanish] for one in findings}
    )
