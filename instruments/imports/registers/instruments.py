import itertools
import string
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.imports.fields import RECORD_UNIT, Field, Wording
from instruments.imports.registers.bases import BASIS_FIELDS
from instruments.imports.registers.by_gas import CODE_HEADS, SERIAL_HEADS, UNIT, compare_gases, settle_gas
from instruments.imports.registers.customers import customers_by_name
from instruments.imports.registers.register import Item, Register, each, folded, gathered, part
from instruments.imports.registers.rows import Row
from instruments.imports.registers.wording import instrument_lines
from instruments.registry.kinds import PROFILES
from instruments.registry.models import Combining, DecisionRule, Instrument, InstrumentKind
from instruments.registry.plausible import range_doubts, tolerance_doubts
from instruments.registry.services import (
    AGREEMENT_FIELDS,
    CHANNEL_FIELDS,
    INSTRUMENT_FIELDS,
    add_instrument,
    suggested_lab_code,
)
from labcal.accounts.models import User
from labcal.records.models import StoredFile
from labcal.tables.errors import excerpt

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

_KINDS = {
    InstrumentKind.GAS_DETECTOR: ("detector", "detector de gas", "detector de gases"),
    InstrumentKind.FLUE_GAS_ANALYSER: (
        "flue gas analyzer",
        "combustion analyser",
        "combustion analyzer",
        "analizador de combustión",
        "analizador de gases de combustión",
    ),
    InstrumentKind.PID: (
        "photoionization detector",
        "photoionisation detector",
        "detector de fotoionización",
    ),
    InstrumentKind.SAMPLING_PUMP: ("pump", "personal sampling pump", "bomba", "bomba de muestreo"),
    InstrumentKind.CO2_ANALYSER: ("CO2 analyzer", "NDIR", "analizador de CO2", "analizador NDIR de CO2"),
    InstrumentKind.AMBIENT_ANALYSER: (
        "ambient analyzer",
        "ambient air analyzer",
        "analizador de aire ambiente",
    ),
    InstrumentKind.FLOW_METER: ("caudalímetro", "medidor de caudal"),
}
_RULES = {
    DecisionRule.SIMPLE: ("aceptación simple",),
    DecisionRule.GUARDED: ("guard band", "zona de seguridad"),
    DecisionRule.NON_BINARY: ("no binaria",),
}
_IF_ANOTHER = _(
    "If it is another instrument, say yes in a column “Another instrument has this serial number”."
)
_NAMING = ("make", "model", "serial")


def _number(
    name: str, label: "StrOrPromise", heads: str, unit: str = RECORD_UNIT, *, required: bool = False
) -> Field:
    wording: Wording = (
        "range" if name.startswith("range") else "tolerance" if name.startswith("tolerance") else ""
    )
    return Field(name, label, heads, kind="number", unit=unit, required=required, wording=wording)


def _naming(values: Mapping[str, object]) -> tuple[Hashable, ...]:
    return tuple(folded(values.get(name, "")) for name in _NAMING)


def _is_another(item: Item) -> bool:
    return any(row.word("other_instrument") == "yes" for row in item.rows)


def _look_over(item: Item) -> None:
    kind = str(item.values.get("kind"))
    bare = [row for row in item.rows if not any(name.startswith("tolerance") for name in row.texts)]
    for row in item.rows:
        is_inert = gases.canonical(row.word("gas")) in ("O2", "CO2")
        settle_gas(row, percent_is_volume=is_inert or kind != InstrumentKind.GAS_DETECTOR)
        for name, doubt in (range_doubts(row.values) | tolerance_doubts(kind, row.values)).items():
            row.doubt(name, doubt)
        # Saved as text, a tolerance merged over several gases is left in the first row only.
        if row in bare and len(bare) < len(item.rows) and row.texts.keys().isdisjoint(INSTRUMENT_FIELDS):
            row.doubt("", str(_("This gas has no tolerance, though another of the same instrument has one.")))


def _free_codes() -> Iterator[str]:
    """Counts on from the register's next code, since finding that one reads the whole register."""
    first = suggested_lab_code()
    stem = first.rstrip(string.digits)
    for number in itertools.count(int(first.removeprefix(stem))):
        yield f"{stem}{number:0{len(first) - len(stem)}}"


class Instruments(Register):
    key = "instruments"
    title = _("Instruments")
    intro = _(
        "A row for each gas of each instrument. An instrument is known by its lab code, or without one by "
        "its make, model and serial number. Import its customer first."
    )
    fields = (
        Field("lab_code", _("Lab code"), CODE_HEADS, wording="code"),
        Field(
            "customer", _("Customer"), "client, owner, company, cliente, empresa, propietario", required=True
        ),
        Field(
            "kind",
            _("Kind"),
            "type, instrument type, tipo, tipo de equipo, tipo de instrumento",
            required=True,
            options={kind.value: (kind.label, *others) for kind, others in _KINDS.items()},
        ),
        Field("make", _("Make"), "manufacturer, brand, marca, fabricante", required=True),
        Field("model", _("Model"), "modelo", required=True),
        Field("serial", _("Serial number"), SERIAL_HEADS, required=True, wording="code"),
        Field(
            "other_instrument",
            _("Another instrument has this serial number"),
            "shares its serial number, comparte el número de serie",
            options={"yes": (_("Yes"), "sí", "x"), "no": (_("No"),)},
        ),
        Field("gas", _("Gas"), "component, sensor, componente"),
        UNIT,
        _number(
            "range_from",
            _("Range from"),
            "from, range min, min, minimum, low, range low, lower limit, desde, rango desde, rango mínimo, "
            "mín, mínimo, límite inferior",
        ),
        _number(
            "range_to",
            _("Range to"),
            "to, range max, full scale, range, hasta, rango hasta, rango máximo, fondo de escala, rango, "
            "measuring range, max, maximum, high, range high, upper limit, máx, máximo, límite superior, "
            "rango de medida, intervalo de medida, campo de medida, alcance, escala",
            required=True,
        ),
        _number("resolution", _("Resolution"), "resolución, división de escala", required=True),
        _number(
            "tolerance_absolute",
            _("Tolerance"),
            "mpe, tolerance abs, tolerance absolute, tolerancia, tolerancia abs, tolerancia absoluta, emp",
        ),
        _number(
            "tolerance_percent",
            _("Tolerance in %"),
            "tolerance %, mpe %, tolerance rel, tolerance relative, tolerance % of reading, tolerancia %, "
            "emp %, tolerancia rel, tolerancia relativa, tolerancia % lectura",
            "%",
        ),
        _number(
            "tolerance_percent_of_range",
            _("Tolerance in % of the range"),
            "tolerance % fs, tolerance % of full scale, tolerancia % del rango, tolerancia % fe, "
            "tolerance % of range, tolerance % range, tolerancia % fs, tolerancia % fondo de escala",
            "%",
        ),
        Field(
            "tolerance_combine",
            _("Parts of the tolerance"),
            "combine, partes de la tolerancia",
            options={
                Combining.SUM.value: (Combining.SUM.label, "suma"),
                Combining.GREATER.value: (Combining.GREATER.label, "el mayor", "la mayor"),
            },
        ),
        Field("calibration_gas", _("Calibration gas"), "test gas, gas de calibración, gas patrón"),
        _number("response_factor", _("Response factor"), "correction factor, factor de respuesta", ""),
        _number("explosive_limit", _("LEL in % vol"), "lel, 100 % lel, lie, 100 % lie", "% vol"),
        *BASIS_FIELDS,
        Field(
            "decision_rule",
            _("Decision rule"),
            "regla de decisión",
            options={rule.value: (rule.label, *others) for rule, others in _RULES.items()},
        ),
        Field("agreed_on", _("Agreed on"), "fecha de acuerdo, acordado el", kind="date"),
        Field("agreement_note", _("How it was agreed"), "agreement, acuerdo"),
        Field(
            "recalibration_months",
            _("Agreed interval in months"),
            "interval, interval (months), intervalo, intervalo (meses), periodicidad, periodicidad (meses)",
            wording="months",
            kind="number",
        ),
    )

    def address(self) -> str:
        return reverse("registry:instruments")

    def items(self, rows: list[Row]) -> list[Item]:
        items = gathered(rows, self._identity, INSTRUMENT_FIELDS + AGREEMENT_FIELDS, ("lab_code", *_NAMING))
        stored = list(Instrument.objects.values("pk", "lab_code", *_NAMING))
        by_code = {folded(one["lab_code"]): one["pk"] for one in stored}
        by_naming = {_naming(one): one["pk"] for one in stored}
        by_serial = {folded(one["serial"]): one["lab_code"] for one in stored}
        pks = [
            by_code.get(folded(one.values.get("lab_code"))) or by_naming.get(_naming(one.values))
            for one in items
        ]
        known = Instrument.objects.select_related("customer").prefetch_related("channels")
        instruments, customers = known.in_bulk(filter(None, pks)), customers_by_name()
        first_with: dict[Hashable, Item] = {}
        for item, pk in zip(items, pks, strict=True):
            row, name = item.rows[0], str(item.values.get("customer", ""))
            item.values["customer"] = customers.get(folded(name))
            if not item.values["customer"]:
                text = _("There is no customer called “%(name)s”. Import or add the customers first.")
                row.refuse(
                    "customer", text % {"name": excerpt(name)} if name else str(_("Give the customer."))
                )
            _look_over(item)
            if "kind" not in item.values:
                row.refuse("kind", str(_("Give the kind of instrument.")))
            if any((one.figure("recalibration_months") or 0) % 1 for one in item.rows):
                row.refuse("recalibration_months", str(_("Give a whole number of months.")))
            twin = first_with.setdefault(_naming(item.values), item)
            if twin is not item and "serial" in item.values and pk is None:
                text = _("Row %(row)s has the same make, model and serial number under another lab code.")
                row.refuse("serial", text % {"row": twin.rows[0].number})
            elif (
                pk is None
                and (code := by_serial.get(folded(item.values.get("serial"))))
                and not _is_another(item)
            ):
                taken = _("This serial number is already registered, as %(codes)s.") % {"codes": code}
                row.refuse("serial", f"{taken} {_IF_ANOTHER}")
            elif pk is None:
                self._ask_about_serial(item, first_with.setdefault(folded(item.values.get("serial")), item))
            if pk:
                self._compare(item, instruments[pk])
        self._codes = _free_codes()
        # Last, so that a code given out here cannot be one that the file uses further down.
        return sorted(items, key=lambda item: "lab_code" not in item.values)

    def add(self, by: User, items: Sequence[Item], source: StoredFile | None) -> None:
        def add_one(item: Item) -> None:
            values = {"lab_code": item.values.get("lab_code") or next(self._codes), **item.values}
            instrument = add_instrument(
                by=by,
                channels=[part(row, CHANNEL_FIELDS) for row in item.rows],
                reason="",
                other_instrument=_is_another(item),
                strict=True,
                **values,
            )
            item.lines = [] if source else instrument_lines(instrument)

        each(items, add_one)

    def _ask_about_serial(self, item: Item, first: Item) -> None:
        """The service asks too, but a dry run shows it only one record of the file at a time."""
        if first is not item and "serial" in item.values and not _is_another(item):
            text = _("Row %(row)s has the same serial number.") % {"row": first.rows[0].number}
            item.rows[0].refuse("serial", f"{text} {_IF_ANOTHER}")

    def _identity(self, row: Row) -> Hashable:
        return folded(row.values.get("lab_code")) or ("serial" in row.values and _naming(row.values))

    def _compare(self, item: Item, instrument: Instrument) -> None:
        item.is_known = True
        if not item.problems:
            item.compare(item.rows[0], item.values, vars(instrument) | {"customer": instrument.customer})
            channels = [vars(channel) for channel in instrument.channels.all()]
            compare_gases(item, CHANNEL_FIELDS, channels, PROFILES[instrument.kind].usual_gas)
