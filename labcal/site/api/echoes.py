"""Members that a PATCH cannot change: passed over if sent back as they stand, and refused if not."""

import json
from collections.abc import Iterator, Mapping
from decimal import Decimal, InvalidOperation

from django.utils.dateparse import parse_datetime
from django.utils.translation import gettext as _
from rest_framework import serializers

from labcal.metrology.errors import dotted
from labcal.site.api.refusals import Refused


def without(
    sent: Mapping[str, object], standing: Mapping[str, object], body: serializers.BaseSerializer[object]
) -> dict[str, object]:
    """`sent` less what `body` does not write. Keys that nobody knows stay, for `body` to refuse."""
    fields = getattr(body, "fields", {})
    fixed = [name for name in sent if name in standing and (name not in fields or fields[name].read_only)]
    changed = [name for name in fixed if not _alike(sent[name], standing[name])]
    changed += _changed_keys(sent.get("channels"), standing.get("channels"))
    if changed:
        text = _("This cannot be changed here. Leave it out, or send it as it stands now.")
        raise Refused((name, text) for name in changed)
    return {name: value for name, value in sent.items() if name not in fixed}


def _changed_keys(sent: object, standing: object) -> Iterator[str]:
    """A channel's key follows from its gas and unit. One that the record has is an echo, wherever it is."""
    if isinstance(sent, list) and isinstance(standing, list):
        keys = [None, "", *(channel["key"] for channel in standing)]
        for index, channel in enumerate(sent):
            if isinstance(channel, Mapping) and channel.get("key") not in keys:
                yield dotted(dotted("channels", index), "key")


def _alike(sent: object, standing: object) -> bool:
    """A typed client may leave out members, and spell a number or a moment its own way."""
    if isinstance(sent, Mapping) and isinstance(standing, Mapping):
        return all(_alike(value, standing.get(name)) for name, value in sent.items())
    if isinstance(sent, list) and isinstance(standing, list | tuple):
        return len(sent) == len(standing) and all(map(_alike, sent, standing))
    if not isinstance(sent, str) or standing is None:
        return sent == standing or (sent is None and standing == "")
    shown = json.dumps(standing) if isinstance(standing, bool) else str(standing)
    return sent == shown or _same_number(sent, shown) or _same_moment(sent, shown)


def _same_number(one: str, other: str) -> bool:
    try:
        return Decimal(one) == Decimal(other)
    except InvalidOperation:
        return False


def _same_moment(one: str, other: str) -> bool:
    try:
        first, second = parse_datetime(one), parse_datetime(other)
        # JavaScript keeps milliseconds only.
        return bool(first and second and abs((first - second).total_seconds()) < 0.001)
    except (ValueError, TypeError):
        return False
