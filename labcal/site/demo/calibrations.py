"""Worked examples entered through the services. Each function leaves a complete draft.

An example's figures go to the standards in rising order, so pass standards that have its certified values.
The room's conditions and the indications at adjustment are invented: no source prints them.
"""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from instruments.registry.models import Instrument
from instruments.runs.data import RunData
from instruments.runs.methods.bracketing import Analysis
from instruments.runs.methods.comparison import comparisons
from instruments.runs.methods.ndir_sheet import Sheet
from instruments.runs.models import Run
from instruments.standards.models import Standard
from labcal.accounts.models import User
from labcal.metrology.examples import Example, cem, insht, invented
from labcal.site.demo import entry


def co2_example(
    *, by: User, instrument: Instrument, cylinders: Sequence[Standard], day: date, **setup: object
) -> Run:
    """`cem.qu007()`, on `day` and the next two, for an analyser of 20 % vol in steps of 0.01."""
    example = cem.qu007()
    setup = {"drift_limit_percent": example["drift_limit_percent"], **setup}
    return _ndir_run(by, instrument, cylinders, day, example, ("0.02", "0.00", "13.96", "14.02"), setup)


def non_linear_example(
    *, by: User, instrument: Instrument, cylinders: Sequence[Standard], day: date, **setup: object
) -> Run:
    """Invented readings near x = 0.08·y + 0.00006·y², on `day` and the next two.

    For the cylinders of `invented.non_linear_co2()` and an output of 1200 mV in steps of 0.1.
    """
    means, scatter = (215.3, 463.5, 666.9, 842.3, 1000.0), (0, 2, -1, 0, 1, -2, -1, 1, 0, 0)

    def series(mean: float) -> list[str]:
        return [f"{mean + step / 10:.1f}" for step in scatter]

    zeros = ["0.1", "0.0", "0.1", "0.2", "0.1", "0.2"]
    days = [
        {
            "series": [series(mean + shift) for mean in means],
            "drift_series": series(means[0] + shift + 0.2),
            "zeros": zeros,
        }
        for shift in (0, 0.1, -0.1)
    ]
    setup = {"curve": "gls-quadratic", "drift_limit_percent": "0.5", **setup}
    example = {"unit": "mmol/mol", "days": days}
    return _ndir_run(by, instrument, cylinders, day, example, ("1.4", "0.0", "996.1", "1000.0"), setup)


def bracketing_example(
    *, by: User, instrument: Instrument, cylinders: Sequence[Standard], day: date, **setup: object
) -> Run:
    """`invented.bracketing()`, for an analyser in % vol in steps of 0.01."""
    example = invented.bracketing()
    own = {
        "sample": "Cylinder X-204, shielding gas from filling line 2",
        "condition": "Sealed, at 142 bar.",
        "cylinders": [cylinder.pk for cylinder in cylinders],
        "unit": example["unit"],
        "readings": len(example["sample"]["readings"]),
        "stabilisation_seconds": 120,
    }
    run = entry.open_calibration(by, "bracketing", instrument, day, {**own, **setup})
    analysis = Analysis(RunData.of(run))
    values = entry.room() | dict(
        zip(analysis.adjustment_keys("adjustment"), ("0.02", "0.00", "6.11", "6.01"), strict=True)
    )
    for name, level in analysis.gases.items():
        key = level.key if level else name
        values |= {
            f"{key}.zero.1": "0.00",
            **dict(zip(analysis.keys(key), example[name]["readings"], strict=True)),
        }
    return entry.enter(by, run, values)


def flow_example(*, by: User, instrument: Instrument, standard: Standard, day: date, **setup: object) -> Run:
    """`insht.flow_meter()`, for a meter in ml/min in steps of 0.01 and a standard in ml/min."""
    example = insht.flow_meter()
    for point, nominal in zip(example["points"], ("45", "70", "95", "140", "190"), strict=True):
        point["nominal"] = nominal
    return _compared(by, "flow-meter", instrument, standard, day, example, {"reference_means": True, **setup})


def mass_flow_example(
    *, by: User, instrument: Instrument, standard: Standard, day: date, **setup: object
) -> Run:
    """Invented readings of a meter in sccm at 0 °C, against a standard of actual flow in ml/min."""
    points = [
        {
            "nominal": nominal,
            "standard_readings": [f"{actual + step / 10:.1f}" for step in (0, 1, -1)],
            "readings": [f"{shown + step / 10:.1f}" for step in (1, 0, -1)],
        }
        for nominal, actual, shown in (("100", 116.2, 100.6), ("250", 290.3, 251.2), ("430", 500.0, 432.1))
    ]
    setup = {"gas_temperature_U": "0.4", "gas_pressure_U": "2", **setup}
    run = _compared(by, "flow-meter", instrument, standard, day, {"points": points}, setup)
    gas = {"air-sccm.found.gas-temperature": "21.0", "air-sccm.found.gas-pressure": "940"}
    return entry.enter(by, run, gas)


def ozone_example(*, by: User, instrument: Instrument, standard: Standard, day: date, **setup: object) -> Run:
    """Invented readings along the ozone sequence, for an analyser and a standard in nmol/mol."""
    means = (
        (0, 0.1, 0.3),
        (100, 99.2, 99.8),
        (50, 49.7, 50),
        (250, 247.6, 249.5),
        (375, 371, 375),
        (500, 495, 500),
        (0, 0.2, 0.3),
    )
    scatter = ((0, 1), (1, 2), (-1, -2), (0, -1), (0, 0))
    points = [
        {
            "nominal": str(nominal),
            "standard_readings": [f"{reference + step / 10:.1f}" for step, _other in scatter],
            "readings": [f"{indication + step / 10:.1f}" for _other, step in scatter],
        }
        for nominal, reference, indication in means
    ]
    setup = {"stabilisation_seconds": 600, **setup}
    return _compared(by, "transfer-standard", instrument, standard, day, {"points": points}, setup)


def _ndir_run(
    by: User,
    instrument: Instrument,
    cylinders: Sequence[Standard],
    day: date,
    example: Example,
    adjustment: Sequence[str],
    setup: Mapping[str, object],
) -> Run:
    """Enters any co2-ndir calculation document."""
    own = {
        "cylinders": [cylinder.pk for cylinder in cylinders],
        "unit": example["unit"],
        "days": len(example["days"]),
        "readings": len(example["days"][0]["series"][0]),
        "order": "blocks",
        "stabilisation_seconds": 120,
    }
    run = entry.open_calibration(by, "co2-ndir", instrument, day, {**own, **setup})
    sheet = Sheet(RunData.of(run))
    values = {}
    for number, typed in enumerate(example["days"], 1):
        if number > 1:
            values[f"day{number}.date"] = (day + timedelta(number - 1)).isoformat()
        values |= entry.room(f"day{number}.room")
        keys = sheet.adjustment_keys(f"day{number}.adjustment")
        values |= dict(zip(keys, adjustment, strict=False))
        columns = zip(
            sheet.series(number), [*typed["series"], typed["drift_series"]], typed["zeros"], strict=True
        )
        for series, readings, zero in columns:
            values |= dict.fromkeys(sheet.zero_keys(series), zero)
            values |= dict(zip(sheet.keys(series.key), readings, strict=False))
    return entry.enter(by, run, values)


def _compared(
    by: User,
    key: str,
    instrument: Instrument,
    standard: Standard,
    day: date,
    example: Example,
    setup: Mapping[str, object],
) -> Run:
    """Enters a comparison's document, whose points have a `nominal`, for the instrument's first range."""
    channel = instrument.pinned()["channels"][0]["key"]
    own = {
        f"{channel}_standard": standard.pk,
        f"{channel}_levels": " ".join(point["nominal"] for point in example["points"]),
        "readings": len(example["points"][0]["readings"]),
    }
    run = entry.open_calibration(by, key, instrument, day, {**own, **setup})
    values, comparison = entry.room(), next(comparisons(RunData.of(run)))
    for point, typed in zip(comparison.points, example["points"], strict=True):
        values |= dict(zip(point.standard_keys, typed["standard_readings"], strict=True))
        values |= dict(zip(point.reading_keys, typed["readings"], strict=True))
        if (step := typed.get("resolution")) and step != comparison.channel["resolution"]:
            values[f"{point.key}.resolution"] = step
    return entry.enter(by, run, values)
