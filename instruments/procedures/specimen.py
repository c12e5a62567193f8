"""A made-up run under a procedure, for its preview. It exists only inside a transaction that is undone."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal
from itertools import count

from django import forms
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from instruments import gases
from instruments.procedures.built_in import Specimen
from instruments.procedures.checking import rulebook_of
from instruments.procedures.rules import PinnedEdition, Rules
from instruments.registry.models import Channel, Customer, DecisionRule, Instrument
from instruments.runs import opening
from instruments.runs.data import RunData
from instruments.runs.method import Method
from instruments.runs.methods.dilution import form as dilution
from instruments.runs.models import Reading, Run
from instruments.runs.setup_form import SetupForm
from instruments.runs.worksheet import Cell
from instruments.standards.models import Edition, Standard, StandardKind
from labcal.accounts.models import Lab, User
from labcal.audit import trail
from labcal.tables.numbers import plain

# PostgreSQL does not take back the keys that it hands out, and runs' numbers should show no gaps.
UNUSED_KEY = 2**62
ROOM = {"temperature": "21.0", "humidity": "45", "pressure": "1013"}


@contextmanager
def specimen_run(*, by: User, method: Method, edition: PinnedEdition) -> Iterator[Run]:
    with trail.writing():
        first_day = Lab.current().today() - timedelta(days=edition["days"] - 1)
        example = rulebook_of(method).specimen
        instrument = _instrument(method, example, first_day)
        standards = list(_standards(by, example, edition, first_day, method.dilutes))
        blank = method.setup_form(
            method=method,
            instrument=instrument,
            pinned_procedure=edition,
            initial={"procedure": edition["id"]},
        )
        setup = _setup(blank, standards, first_day)
        run = opening.unrecorded_run(
            Run(pk=UNUSED_KEY, method=method.key, instrument=instrument, opened_by=by), setup, edition
        )
        _fill(run, method, by, first_day)
        yield run
        transaction.set_rollback(True)


def _instrument(method: Method, example: Specimen, day: date) -> Instrument:
    customer = Customer.objects.create(
        pk=UNUSED_KEY, name=_("Example customer (made up for this preview)"), address=_("Example address")
    )
    instrument = Instrument.objects.create(
        pk=UNUSED_KEY,
        customer=customer,
        kind=min(method.instrument_kinds, key=lambda kind: (kind != method.key, kind)),
        make=_("Example make"),
        model=_("Example model"),
        serial="0000",
        lab_code=_("EXAMPLE") + "-\N{NUMERO SIGN}0",
        decision_rule=DecisionRule.SIMPLE,
        agreed_on=day,
    )
    Channel.objects.create(
        pk=UNUSED_KEY,
        instrument=instrument,
        gas=example.gas,
        unit=example.unit,
        range_to=Decimal(example.range_to),
        resolution=Decimal(example.resolution),
        tolerance_absolute=Decimal(example.tolerance),
    )
    return instrument


def _standards(by: User, example: Specimen, rules: Rules, day: date, dilutes: bool) -> Iterator[Standard]:
    """Cylinders at even steps up to the top of the range, and a reference instrument."""
    top, step, steps = Decimal(example.range_to), Decimal(example.resolution), max(rules["points"] - 1, 1)
    quantity, stated = {"gas": example.gas, "unit": example.unit}, {"U": plain(top / 100), "k": "2"}
    certified: list[tuple[StandardKind, dict[str, object]]] = [
        (
            StandardKind.REFERENCE_INSTRUMENT,
            {**quantity, **stated, "drift_percent": "0.1", "drift_source": "maker"},
        )
    ]
    for number in range(steps + 1) if example.gas != gases.AIR else ():
        value = {"value": plain((top * number / steps).quantize(step))}
        component = quantity | value | (stated if number else {"limit": plain(step / 100)})
        certified.append((StandardKind.CYLINDER, {"matrix": "N2", "components": [component]}))
    if dilutes:
        certified = _dilution(example)
    for number, (kind, values) in zip(count(), certified):
        key = UNUSED_KEY + number
        code = _("EXAMPLE") + f"-\N{NUMERO SIGN}{number}"
        standard = Standard.objects.create(pk=key, kind=kind, code=code)
        Edition.objects.create(
            pk=key,
            standard=standard,
            number=1,
            producer=_("Example make"),
            certificate_number="0000",
            valid_from=day,
            valid_until=day + timedelta(days=365),
            values=values,
            entered_by=by,
        )
        yield standard


def _dilution(example: Specimen) -> list[tuple[StandardKind, dict[str, object]]]:
    """Two controllers that reach any level, their calibrator, a parent and a zero gas."""
    ranges = (("gas", "ml/min", "0.001", "100"), ("diluent", "l/min", "1", "10"))
    stated, top = {"U_percent": "1", "k": "2"}, Decimal(example.range_to)
    controller: dict[str, object] = {
        "gas": gases.AIR,
        **stated,
        "drift_percent": "0.1",
        "drift_source": "maker",
    }
    fitted = [
        {
            "standard": str(UNUSED_KEY + number),
            "role": role,
            "unit": unit,
            "range_from": low,
            "range_to": high,
        }
        for number, (role, unit, low, high) in enumerate(ranges)
    ]
    components = ({"value": plain(100 * top), **stated}, {"value": "0", "limit": example.resolution})
    quantity = {"gas": example.gas, "unit": example.unit}
    cylinders: list[dict[str, object]] = [
        {"matrix": "N2", "components": [quantity | one]} for one in components
    ]
    return [
        *((StandardKind.REFERENCE_INSTRUMENT, controller | {"unit": one["unit"]}) for one in fitted),
        (StandardKind.CALIBRATOR, {"controllers": fitted}),
        *((StandardKind.CYLINDER, values) for values in cylinders),
    ]


def _setup(form: SetupForm, standards: list[Standard], day: date) -> dict[str, object]:
    """What the form proposes, with every step confirmed and the made-up standards chosen."""
    setup: dict[str, object] = {name: form[name].initial for name in form.fields}
    setup |= {"measured_on": day, "received_on": day, "condition": _("Received in good condition.")}
    setup["checklist"] = [step["key"] for step in form.rules["checklist"]]
    made_up, has_levels = {standard.pk for standard in standards}, False
    for name in form.suitability:
        field = form.fields[name]
        suited = [pk for pk, _label in getattr(field.widget, "choices", ()) if pk in made_up]
        if not isinstance(field, forms.ModelMultipleChoiceField):
            setup[name] = next(iter(suited), None)
        elif not has_levels:
            setup[name], has_levels = suited, bool(suited)
    top = Decimal(form.item["channels"][0]["range_to"]) if form.item else 0
    for name in (name for name in setup if name.endswith("_levels")):
        points = max(form.rules["points"], 3)
        setup[name] = setup[name] or " ".join(str(round(top * n / points)) for n in range(1, points + 1))
    if setup.get("calibrator"):
        return setup | {"total_flow": "5"}
    return {name: value for name, value in setup.items() if name not in dilution.FIELDS}


def _fill(run: Run, method: Method, by: User, first_day: date) -> None:
    cells = [place.cell for place in method.worksheet(RunData.of(run, {})).places.values()]
    days = (first_day + timedelta(days=number) for number in count(1))
    values = {
        cell.key: next(days).isoformat() if cell.kind == "date" else _value(cell, number)
        for number, cell in enumerate(cells)
        if cell.need != "optional"
    }
    entered = {"run": run, "version": 1, "entered_by": by, "entered_at": timezone.now()}
    Reading.objects.bulk_create(
        Reading(pk=UNUSED_KEY + number, key=key, text=value, value=value, **entered)
        for number, (key, value) in enumerate(values.items())
        if value
    )


def _value(cell: Cell, number: int) -> str:
    """A good instrument: at the reference, with a scatter of one step."""
    if cell.kind == "answer":
        return "1"
    if cell.expected is None:
        return ROOM.get(cell.key.rpartition(".")[2], "")
    if cell.shared:
        return cell.expected
    step = Decimal(cell.resolution or "0.1")
    scatter = step * (number % 3 - 1) if cell.counted and Decimal(cell.expected) else 0
    return plain((Decimal(cell.expected) + scatter).quantize(step))
