"""Gas detector runs. Those for CO without a shift have the readings of CEM QU-012, annex 2."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from instruments.registry.models import Instrument
from instruments.runs.data import RunData
from instruments.runs.methods.gas_detector import Pass, passes
from instruments.runs.models import Run
from instruments.standards.models import Standard
from labcal.accounts.models import User
from labcal.metrology.examples import cem
from labcal.site.demo import entry

INVENTED_SCATTER = (0, 1, 0, 0, -1, 0, 1, 1, 0, 0)


def open_run(
    *,
    by: User,
    instrument: Instrument,
    cylinders: Mapping[str, Sequence[Standard]],
    day: date,
    **setup: object,
) -> Run:
    """`cylinders` are by channel key."""
    chosen = {f"{key}_cylinders": [one.pk for one in standards] for key, standards in cylinders.items()}
    usual = {"readings": 10, "stabilisation_seconds": 180, "flow": "500"}
    return entry.open_calibration(by, "gas-detector", instrument, day, usual | chosen | setup)


def fill(*, by: User, run: Run, shift: int = 0, limit: int | None = None) -> Run:
    """As found, the top reading is `shift` steps higher, the rest in proportion. `limit` stops early."""
    values: dict[str, str] = {}
    for one in passes(RunData.of(run)):
        values |= _values(one, 0 if one.stage == "after" else shift)
    room = list(entry.room().items())
    in_order = [*room[:3], *values.items(), *room[3:]]
    return entry.enter(by, run, dict(in_order[:limit]))


def _values(one: Pass, shift: int) -> dict[str, str]:
    step, top = Decimal(one.channel["resolution"]), Decimal(one.levels[-1].value)
    published = {point["reference"]["value"]: point["readings"] for point in cem.qu012()["points"]}
    zero = str(0 * step)
    values: dict[str, str] = {}
    for level in one.levels:
        value = Decimal(level.value)
        usual = published.get(level.value) or [value + step * move for move in INVENTED_SCATTER]
        moved = round(shift * value / top) * step
        readings = [str((Decimal(reading) + moved).quantize(step)) for reading in usual]
        for zero_key, key, reading in zip(
            one.keys(level, "zero"), one.keys(level, "reading"), readings, strict=False
        ):
            values |= {zero_key: zero, key: reading}
    checks = dict.fromkeys(one.check_keys("zero"), zero) | dict.fromkeys(one.check_keys("top"), readings[0])
    return checks | values
