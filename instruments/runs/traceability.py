"""What the chain of standards above a run means for it: a loop or a void link stops it, doubt is shown."""

from collections.abc import Iterable, Iterator

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments.registry.models import Instrument
from instruments.standards.ancestry import Ancestor, tracer
from instruments.standards.models import Edition, StandardKind
from instruments.standards.pinned import PinnedStandard
from labcal.records.looking import remembered


def require_sound(instrument: Instrument | None, standards: Iterable[PinnedStandard]) -> None:
    if problems := obstacles(instrument, standards):
        raise ValidationError(problems)


def obstacles(instrument: Instrument | None, standards: Iterable[PinnedStandard]) -> list[str]:
    problems = []
    for own, *above in _chains(standards):
        if own.void:
            text = _("%(code)s cannot be cited, because its own certificate is not valid. %(why)s")
            problems.append(text % {"code": own.code, "why": own.void})
        if instrument and (loop := _loop(instrument, own, above)):
            problems.append(loop)
    return problems


def cautions(standards: Iterable[PinnedStandard]) -> Iterator[str]:
    """In a run's own standard, a quarantine or a void or corrected certificate is an obstacle instead."""
    for own, *above in _chains(standards):
        for link in (own, *above):
            if link.found_off_on:
                text = _(
                    "This run rests on %(code)s, which its next certificate, %(number)s, found further off "
                    "than was allowed for. The impact of that has not been settled."
                )
                yield text % {"code": link.code, "number": link.found_off_on}
        for higher in above:
            names = {"code": own.code, "higher": higher.code}
            if higher.edition.standard.suspect:
                text = _("%(code)s is traceable through %(higher)s, which is in quarantine: %(why)s")
                yield text % {**names, "why": higher.edition.standard.status_reason}
            elif higher.void:
                text = _("%(code)s is traceable through %(higher)s, whose certificate is not valid. %(why)s")
                yield text % {**names, "why": higher.void}
            elif higher.is_in_doubt:
                text = _(
                    "%(code)s is traceable through %(higher)s, whose certificate has been corrected since. "
                    "The impact of that has not been settled."
                )
                yield text % names


def _chains(standards: Iterable[PinnedStandard]) -> Iterator[list[Ancestor]]:
    """Only a reference instrument can have been calibrated here."""
    used = [one["edition_id"] for one in standards if one["kind"] == "reference-instrument"]
    return iter(_traced(frozenset(used)) if used else ())


@remembered
def _traced(editions: frozenset[int]) -> list[list[Ancestor]]:
    rows = Edition.objects.filter(pk__in=editions).select_related("standard").order_by("pk")
    return [tracer().ancestry(edition) for edition in rows]


def _loop(instrument: Instrument, own: Ancestor, above: list[Ancestor]) -> str:
    names = {"code": own.code, "serial": instrument.serial}
    if instrument.pk in own.instruments:
        return _("%(code)s is this very instrument, which cannot be calibrated against itself.") % names
    if _has_its_serial(own, instrument):
        text = _(
            "%(code)s has this instrument’s serial number, %(serial)s, and an instrument cannot be "
            "calibrated against itself. If they are two, add the maker to the standard’s serial number."
        )
        return text % names
    for higher in above:
        if instrument.pk in higher.instruments or _has_its_serial(higher, instrument):
            text = _(
                "%(code)s is traceable through this very instrument, as %(higher)s, so the chain would be a "
                "loop. Choose a standard that does not rest on it."
            )
            return text % {**names, "higher": higher.code}
    return ""


def _has_its_serial(ancestor: Ancestor, instrument: Instrument) -> bool:
    """A standard with an outside certificate has no other tie to its record among the instruments."""
    standard = ancestor.edition.standard
    return (
        standard.kind == StandardKind.REFERENCE_INSTRUMENT
        and _folded(standard.serial) == _folded(instrument.serial) != ""
    )


def _folded(serial: str) -> str:
    return "".join(filter(str.isalnum, serial.casefold()))
