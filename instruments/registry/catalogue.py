"""Keeping the makes and models that the lab knows, so that the next unit needs only a serial number."""

from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.registry import services
from instruments.registry.entry import assign
from instruments.registry.models import ChannelBase, Instrument, InstrumentModel, ModelChannel
from instruments.runs.method import methods_for
from labcal.accounts.access import ENTRY, require
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.records import canonical
from labcal.records.searching import same

MODEL_FIELDS = ("kind", "make", "model", "variant", "decision_rule", "procedure", "retired")


def add_model(*, by: User, channels: services.Rows, **fields: object) -> InstrumentModel:
    """Takes MODEL_FIELDS, and `services.CHANNEL_FIELDS` for each channel."""
    return change_model(by=by, record=InstrumentModel(), channels=channels, **fields)


@trail.writing()
def change_model(
    *, by: User, record: InstrumentModel, channels: services.Rows | None = None, **fields: object
) -> InstrumentModel:
    """`channels`, if given, is the whole list. Units that were made from the model stay as they are."""
    require(by, ENTRY)
    if record.pk:
        record.refresh_from_db()
    trail.save(assign(record, fields, MODEL_FIELDS), by=by)
    # A model's channels obey the rules of an instrument's, so they are checked as a unit's would be.
    unit = Instrument(kind=record.kind, decision_rule=record.decision_rule)
    wanted = services.checked_channels(unit, channel_rows(record) if channels is None else channels)
    stored = {channel.key: channel for channel in record.channels.all()}
    for channel in wanted:
        kept = stored.pop(channel.key, None) or ModelChannel(model=record)
        trail.save(assign(kept, values_of(channel), services.CHANNEL_FIELDS), by=by, subject=record)
    for gone in stored.values():
        changes = trail.differences(canonical.jsonable(values_of(gone)), {})
        trail.record(gettext_noop("Measuring range removed"), record, by=by, details={"changes": changes})
        gone.delete()
    _require_suitable_procedure(record)
    return record


def values_of(channel: ChannelBase) -> dict[str, object]:
    return {name: getattr(channel, name) for name in services.CHANNEL_FIELDS}


def channel_rows(record: InstrumentModel | Instrument) -> list[Mapping[str, object]]:
    return [values_of(channel) for channel in record.channels.all()]


def like(instrument: Instrument) -> dict[str, object]:
    """The arguments of `add_model` for a model like this instrument."""
    fields = {name: getattr(instrument, name) for name in ("kind", "make", "model", "decision_rule")}
    return {**fields, "channels": channel_rows(instrument)}


def fits(record: InstrumentModel, instrument: Instrument) -> bool:
    """Whether they have the same make, name and ranges, so that the model's tolerances can be the unit's."""

    def traits(one: InstrumentModel | Instrument) -> tuple[object, ...]:
        ranges = {(channel.key, channel.range_from, channel.range_to) for channel in one.channels.all()}
        return one.kind, one.make.casefold(), one.model.casefold(), ranges

    return traits(record) == traits(instrument)


def model_of(instrument: Instrument) -> InstrumentModel | None:
    """None where no model fits, and where several do: their tolerances may differ."""
    namesakes = InstrumentModel.objects.filter(same("make", instrument.make), retired=False)
    fitting = [record for record in namesakes.prefetch_related("channels") if fits(record, instrument)]
    return fitting[0] if len(fitting) == 1 else None


def _require_suitable_procedure(record: InstrumentModel) -> None:
    suitable = {method.key for method in methods_for(Instrument(kind=record.kind))}
    if record.procedure and record.procedure.method not in suitable:
        raise ValidationError({"procedure": _("This procedure is for another kind of instrument.")})
