"""Keeping customers and their instruments. Numbers and dates may be given as text."""

import re
from collections.abc import Mapping, Sequence

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import ProtectedError
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments import gases
from instruments.registry import basis, basis_rules, doubts, handover
from instruments.registry.doubts import with_serial as with_serial
from instruments.registry.entry import assign, known_unit
from instruments.registry.kinds import DETECTORS, PROFILES, are_alike
from instruments.registry.models import Channel, Customer, Instrument, InstrumentKind
from labcal.accounts.access import ENTRY, require
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.metrology import units
from labcal.records.folding import caseless

CUSTOMER_FIELDS = ("name", "address", "contact", "email", "language", "decimal_mark")
INSTRUMENT_FIELDS = ("customer", "kind", "make", "model", "serial", "lab_code")
AGREEMENT_FIELDS = ("decision_rule", "agreed_on", "agreement_note", "recalibration_months")
CHANNEL_FIELDS = (
    "gas",
    "range_from",
    "range_to",
    "unit",
    "resolution",
    "tolerance_absolute",
    "tolerance_percent",
    "tolerance_percent_of_range",
    "tolerance_combine",
    "explosive_limit",
    "calibration_gas",
    "response_factor",
    *basis.FIELDS,
)
MAX_CHANNELS = 20

Rows = Sequence[Mapping[str, object]]


def add_customer(*, by: User, **fields: object) -> Customer:
    """Takes CUSTOMER_FIELDS."""
    return change_customer(by=by, customer=Customer(), **fields)


@trail.writing()
def change_customer(*, by: User, customer: Customer, **fields: object) -> Customer:
    require(by, ENTRY)
    if customer.pk:
        customer.refresh_from_db()
    return trail.save(assign(customer, fields, CUSTOMER_FIELDS), by=by)


def add_instrument(
    *,
    by: User,
    channels: Rows,
    reason: str = "",
    other_instrument: bool = False,
    strict: bool = False,
    **fields: object,
) -> Instrument:
    """Takes INSTRUMENT_FIELDS and AGREEMENT_FIELDS, and CHANNEL_FIELDS for each channel.

    Without a lab code it gets the next one. A refusal names a channel's field as "channels.0.unit".
    """
    return change_instrument(
        by=by,
        instrument=Instrument(),
        channels=channels,
        reason=reason,
        other_instrument=other_instrument,
        strict=strict,
        same_agreement=bool(fields.pop("same_agreement", False)),
        **fields,
    )


@trail.writing()
def change_instrument(
    *,
    by: User,
    instrument: Instrument,
    channels: Rows | None = None,
    reason: str = "",
    other_instrument: bool = False,
    strict: bool = False,
    same_agreement: bool = False,
    **fields: object,
) -> Instrument:
    """`channels`, if given, is the whole list. A channel is known by its gas and unit.

    `other_instrument` confirms that it is not one of those with the same serial number. `strict` refuses
    a new serial number or decision rule that leaves a doubt open; otherwise its runs raise a finding.

    A new customer ends what the last one agreed to, unless `same_agreement` says that they agree to it too.
    """
    require(by, ENTRY)
    if instrument.pk:
        instrument.refresh_from_db()
        if not are_alike(str(fields.get("kind", instrument.kind)), instrument.kind) and is_in_use(instrument):
            raise ValidationError({"kind": _("The kind cannot change once the instrument has a run.")})
    before, owner = _in_question(instrument), instrument.customer_id
    assign(instrument, fields, INSTRUMENT_FIELDS + AGREEMENT_FIELDS)
    instrument.lab_code = instrument.lab_code or suggested_lab_code()
    changes_hands = bool(instrument.pk) and instrument.customer_id != owner
    if changes_hands and not same_agreement:
        rows = list(instrument.channels.values(*CHANNEL_FIELDS)) if channels is None else channels
        instrument.clean_fields()
        ranges = checked_channels(instrument, rows)
        handover.end_former_agreement(instrument, ranges)
        channels = [{name: getattr(channel, name) for name in CHANNEL_FIELDS} for channel in ranges]
    trail.save(instrument, by=by, reason=reason)
    if changes_hands or (same_agreement and handover.is_settled(instrument) is False):
        trail.record(
            handover.SETTLED, instrument, by=by, reason=reason, details={"carried_over": same_agreement}
        )
    if other_instrument and doubts.unconfirmed_namesakes(instrument):
        others = list(doubts.namesakes(instrument).values_list("pk", flat=True))
        trail.record(doubts.TOLD_APART, instrument, by=by, reason=reason, details={"others": others})
    if strict:
        settled = {name for name, value in _in_question(instrument).items() if value == before[name]}
        settled |= {"serial"} if other_instrument else set()
        if raised := {
            name: text for name, text in doubts.open_doubts(instrument).items() if name not in settled
        }:
            raise ValidationError(raised)
    wanted = checked_channels(
        instrument, list(instrument.channels.values(*CHANNEL_FIELDS)) if channels is None else channels
    )
    stored = {_identity(channel): channel for channel in instrument.channels.all()}
    for channel in wanted:
        values = {name: getattr(channel, name) for name in CHANNEL_FIELDS if name != "gas"}
        kept = assign(stored.pop(_identity(channel), channel), values, CHANNEL_FIELDS)
        trail.save(kept, by=by, reason=reason, subject=instrument)
    for channel in stored.values():
        _remove(channel, by, reason)
    return instrument


def _in_question(instrument: Instrument) -> dict[str, object]:
    """What each of `doubts.open_doubts` rests on. One that was open before blocks no other change."""
    return {
        "serial": caseless(instrument.serial),
        "agreed_on": (instrument.decision_rule, instrument.agreed_on),
    }


def _identity(channel: Channel) -> tuple[str, str]:
    return slugify(gases.canonical(channel.gas)), channel.unit


def is_in_use(instrument: Instrument) -> bool:
    return instrument.runs.exclude(status="cancelled").exists()


def suggested_lab_code() -> str:
    """The code after the one registered last, in the lab's own pattern: GD-0041 gives GD-0042."""
    last = Instrument.objects.order_by("pk").values_list("lab_code", flat=True).last() or ""
    pattern = re.fullmatch(r"(.{0,30}?)([0-9]{1,9})", last)
    stem, digits = pattern.groups() if pattern else ("I-", "0000")
    lookup = "lab_code__istartswith" if stem.isascii() else "lab_code__mentions"
    codes = map(caseless, Instrument.objects.filter(**{lookup: stem}).values_list("lab_code", flat=True))
    start = caseless(stem)
    endings = (code[len(start) :] for code in codes if code.startswith(start))
    highest = max((int(ending) for ending in endings if ending.isdecimal()), default=0)
    return f"{stem}{highest + 1:0{len(digits)}}"


def checked_channels(instrument: Instrument, rows: Rows) -> list[Channel]:
    if not 1 <= len(rows) <= MAX_CHANNELS:
        raise ValidationError(_("Give between 1 and %(limit)s measuring ranges.") % {"limit": MAX_CHANNELS})
    channels: dict[str, Channel] = {}
    problems: dict[str, str | list[str]] = {}
    for index, row in enumerate(rows):
        try:
            channel = _channel(instrument, row)
            if channels.setdefault(channel.key, channel) is not channel:
                raise ValidationError({"gas": _("This gas already has a row with this unit.")})
        except ValidationError as refusal:
            for name, messages in refusal.message_dict.items():
                problems[f"channels.{index}.{'gas' if name == NON_FIELD_ERRORS else name}"] = messages
    if not instrument.decision_rule and any(channel.has_tolerance for channel in channels.values()):
        problems["decision_rule"] = _("A tolerance needs the decision rule agreed with the customer.")
    if problems:
        raise ValidationError(problems)
    return list(channels.values())


def _channel(instrument: Instrument, row: Mapping[str, object]) -> Channel:
    profile = PROFILES[instrument.kind]
    channel = assign(Channel(instrument=instrument), row, CHANNEL_FIELDS)
    channel.gas = channel.gas or (profile.usual_gas if profile.implied else "")
    channel.unit = known_unit(channel.unit)
    if channel.unit not in profile.units:
        text = _("This unit does not suit this kind of instrument. Choose one of: %(choices)s.")
        raise ValidationError({"unit": text % {"choices": ", ".join(map(units.symbol, profile.units))}})
    if units.kind(channel.unit) != units.EXPLOSIVE_LIMIT:
        channel.explosive_limit = None
    channel.full_clean(exclude=["instrument"], validate_constraints=False)
    basis_rules.check(channel)
    if channel.calibration_gas and instrument.kind not in DETECTORS:
        text = _("Only a gas detector, a flue-gas analyser or a PID can be calibrated with another gas.")
        raise ValidationError({"calibration_gas": text})
    if instrument.kind == InstrumentKind.CO2_ANALYSER and not gases.same(channel.gas, profile.usual_gas):
        raise ValidationError({"gas": _("A CO₂ analyser measures CO₂.")})
    return channel


def _remove(channel: Channel, by: User, reason: str) -> None:
    """Runs keep their own copy of a channel, and the trail keeps its last values."""
    details = {"changes": trail.differences(channel.pinned(), {})}
    trail.record(
        gettext_noop("Measuring range removed"), channel.instrument, by=by, reason=reason, details=details
    )
    try:
        channel.delete()
    except ProtectedError:
        text = _("%(range)s cannot be removed, because other records refer to it.")
        raise ValidationError(text % {"range": channel}) from None
