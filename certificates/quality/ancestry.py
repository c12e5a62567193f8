"""A standard's chain of traceability as a run's guards need it: flat, with what is wrong at each link."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from certificates.models import Certificate
from certificates.quality import chain, corrections, found_off
from certificates.quality.models import InHouseEdition
from instruments.standards.ancestry import Ancestor, Tracer
from instruments.standards.models import Edition, StandardKind


class InHouseChains(Tracer):
    def ancestry(self, edition: Edition) -> list[Ancestor]:
        return list({one.edition.pk: one for one in _upward(edition, None)}.values())

    def is_copied(self, edition: Edition) -> bool:
        return InHouseEdition.objects.filter(edition=edition).exists()


def _upward(edition: Edition, user: Certificate | None) -> Iterator[Ancestor]:
    """`user` is the document that cites the edition. The walk ends, since each is older than the last."""
    source = chain.source_of(edition)
    made = InHouseEdition.objects.filter(edition__standard=edition.standard_id)
    # A replaced source was followed by a correction of the edition, which `is_in_doubt` answers for.
    latest = chain.source_of(chain.versions(edition)[-1]) if source else None
    off = found_off.of_edition(edition)
    yield Ancestor(
        edition,
        frozenset(made.values_list("certificate__instrument", flat=True)),
        _why_void(latest) if latest else "",
        user is not None and corrections.is_unsettled(edition, user),
        off.number if off and off.assessment is None else "",
    )
    if source:
        cited = source.run.editions.exclude(standard__kind=StandardKind.AUXILIARY)
        for higher in cited.select_related("standard").order_by("pk"):
            yield from _upward(higher, source)


def _why_void(source: Certificate) -> str:
    if source.standing == "withdrawn":
        return _("%(number)s has been withdrawn.") % {"number": source}
    if source.standing == "replaced":
        text = _("%(number)s was replaced by %(replacement)s.")
        return text % {"number": source, "replacement": source.replacement}
    return ""
