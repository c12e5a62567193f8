"""The demo lab's studies. Each function leaves a complete draft, for the caller to submit and sign.

The intercomparison's figures are from the report of the 2012 ozone analyser intercomparison by the Instituto
de Salud Carlos III. Its participants' names, and all the other values here, are invented.
"""

import random
from datetime import date, timedelta
from decimal import Decimal

from instruments.registry.models import Customer, Instrument
from instruments.runs.models import Run
from instruments.standards.models import Standard
from instruments.studies import exercise, span_log, span_period
from instruments.studies.models import SpanLog
from labcal.accounts.models import User
from labcal.metrology.examples import Example, invented, isciii
from labcal.site.demo import entry

PARTICIPANTS = {
    "LC01": "Notional Air Network",
    "LC02": "Fictional Ozone Services",
    "LC03": "Pretend Valley Laboratory",
    "LC04": "Imaginary Coast Monitoring",
    "LC05": "Storybook Calibrations",
    "LC06": "Make-Believe Metrology",
}
FLOWS = ("151.2", "150.6", "150.9", "149.8", "150.1", "149.7")
CREDIT = (
    "The figures are those of the 2012 ozone analyser intercomparison of the Instituto de Salud Carlos III "
    "(ISCIII). The laboratories’ names are invented, and each code’s CMC and accredited range are inferred."
)


def air_volume(*, by: User, meter: Standard, day: date, customer: Customer | None = None) -> Run:
    """`meter` is a reference flow meter that covers 150 ml/min."""
    example = invented.air_volume()
    setup = {
        "title": "Charcoal tube EX-0412",
        "pump": "Acme Breeze 2, serial B2-0077",
        "measured_on": day,
        "place": "Paint shop, 2 Nowhere Road, Fictionville",
        "customer": customer and customer.pk,
        "meter": meter.pk,
        "unit": example["unit"],
        "readings": 3,
        "cv": "sample",
        "stability": "en-1232",
        "timer": "clock",
    }
    run = entry.open_run(by, "air-volume", None, setup)
    keys = [f"flow.{moment}.{number}" for moment in ("before", "after") for number in (1, 2, 3)]
    times = {"time.minutes": example["minutes"], "time.resolution": example["time_resolution_minutes"]}
    entry.enter(by, run, dict(zip(keys, FLOWS, strict=True)) | times)
    return run


def span_check_log(*, by: User, analyser: Instrument, last_day: date, gas: str = "SO2") -> SpanLog:
    """A year of checks on working days, at 80 % of the analyser's range, one of them mistyped and voided."""
    log = span_log.start_log(
        by=by,
        instrument=analyser,
        gas=gas,
        standard_percent=Decimal(2),
        limit_percent=Decimal(10),
        place="Monitoring station, Exampletown Park",
    )
    reference = analyser.channels.get(gas=log.gas, unit=log.unit).range_to * 8 / 10
    step = Decimal(1).scaleb(reference.adjusted() - 3)
    first, scatter = span_period.year_to(last_day), random.Random(2)
    days = [first + timedelta(days=number) for number in range((last_day - first).days + 1)]
    checks = [
        span_log.NewCheck(day, reference, (reference * Decimal(scatter.gauss(1, 0.026))).quantize(step))
        for day in days
        if day.weekday() < 5
    ]
    slip = checks[-8]._replace(measured=checks[-8].measured / 10)
    stored = span_log.import_checks(by=by, log=log, checks=[slip, *checks])
    span_log.void_check(by=by, check=stored[0], reason="Decimal point misplaced. Entered again.")
    return log


def span_check_report(*, by: User, log: SpanLog, last_day: date) -> Run:
    setup = span_period.report_setup(log, span_period.year_to(last_day), last_day)
    return entry.open_run(by, span_log.METHOD, log.instrument, setup)


def intercomparison(*, by: User, day: date, customer: Customer | None = None) -> Run:
    example = isciii.from_pilot()
    setup = {
        "title": "Ozone analyser intercomparison, after ISCIII 2012",
        "travelling": "Acme Ozone 49, serial OZ-2012",
        "measured_on": day,
        "customer": customer and customer.pk,
        "role": "pilot",
        "unit": example["unit"],
        "levels": " ".join(level["nominal"] for level in example["levels"]),
        "calibrations": 2,
        "pilot_k": "2",
        "participants": "\n".join(f"{code}; {name}" for code, name in PARTICIPANTS.items()),
        "list_names": True,
        "remarks": CREDIT,
    }
    run = entry.open_run(by, "intercomparison", None, setup)
    entry.enter(by, run, exercise_values(example))
    return run


def exercise_values(document: Example) -> dict[str, str]:
    """An intercomparison's calculation document, as the cells of its worksheet."""
    rows = [(exercise.cmc_keys(None), document["pilot_cmc"])]
    for level in document["levels"]:
        nominal = Decimal(level["nominal"])
        if "assigned" in level:
            rows.append((exercise.assigned_keys(nominal), level["assigned"]))
        for number, row in enumerate(level.get("calibrations", ()), 1):
            rows.append((exercise.pilot_keys(number, nominal), row))
    for one in document["participants"]:
        rows.append((exercise.cmc_keys(one["code"]), one["cmc"]))
        rows += [(exercise.result_keys(one["code"], Decimal(row["nominal"])), row) for row in one["results"]]
    return {key: row[name] for keys, row in rows for name, key in keys.items()}
