"""ETag and If-Match: a script's protection against changing a record that it has not seen."""

import re
from collections.abc import Iterator, Mapping
from http import HTTPStatus

from django.db.models import Model
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter

from labcal.audit import stale, trail
from labcal.records import canonical
from labcal.site.api.refusals import Refused

IF_MATCH = OpenApiParameter(
    "If-Match",
    str,
    OpenApiParameter.HEADER,
    description="The ETag with which you read the record. If it has changed since, the answer is 412.",
)
# The record's last audit entry, from which a refusal tells who changed what, and a digest of its content.
_TAG = re.compile(r"([0-9]{1,18})-([0-9a-f]{32})")
_MOST_NAMED = 20


def tag_of(record: Model, content: Mapping[str, object]) -> str:
    number = trail.history(record).values_list("number", flat=True).last() or 0
    return f'"{number}-{_digest(content)}"'


def require_unchanged(record: Model, content: Mapping[str, object], header: str) -> None:
    """Call it inside `trail.writing()`. Without the header, or with "*", any version will do."""
    tags = _TAG.findall(header)
    if header.strip() in ("", "*") or _digest(content) in (digest for _number, digest in tags):
        return
    problems = [_("The record has changed since you read it. Read it again.")]
    since = trail.history(record).filter(number__gt=int(tags[0][0])) if tags else trail.history(record).none()
    known = set(_names_in(content))
    for entry in since.reverse()[: stale.ENTRIES_READ]:
        names = ", ".join(name for name in entry.details.get("changes", ()) if name in known)
        if names and len(problems) <= _MOST_NAMED:
            problems.append(_("%(name)s changed %(fields)s.") % {"name": entry.actor_name, "fields": names})
    raise Refused(((IF_MATCH.name, text) for text in problems), HTTPStatus.PRECONDITION_FAILED)


def _names_in(content: object) -> Iterator[str]:
    if isinstance(content, Mapping):
        yield from content
        content = list(content.values())
    for member in content if isinstance(content, list) else ():
        yield from _names_in(member)


def _digest(content: Mapping[str, object]) -> str:
    return canonical.sha256(canonical.dumps(content))[:32]
