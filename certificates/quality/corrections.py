"""Whether the correction of a standard's certificate puts in doubt the work that rests on it.

A mended spelling, an added gas or the figure of a gas that a run did not measure changes no result.
"""

from collections.abc import Iterator, Sequence

from django.db.models import QuerySet

from certificates.models import STANDINGS, Certificate
from certificates.quality import chain
from certificates.quality.models import Assessment, InHouseEdition
from instruments.runs.data import pinned_of
from instruments.standards import figures
from instruments.standards.models import Edition


def documents_in_doubt(versions: Sequence[Edition]) -> Iterator[Certificate]:
    """The valid ones, newest first, with those that rest on a standard that one of them made.

    `versions` is one certificate as first entered and as corrected since.
    """
    latest = versions[-1]
    settled = {pk: one for pk, one in _as_last_settled(versions).items() if _differ(one, latest, None)}
    if not settled:
        return
    # Replacing a standard's certificate corrects its edition, which then answers for its own documents.
    links = InHouseEdition.objects.filter(
        certificate__run__editions__in=settled, certificate__replacement=None
    )
    made = [
        one.pk
        for link in links.select_related("certificate__run", "edition")
        if _is_reached(link.certificate, settled, latest)
        for one in chain.versions(link.edition)
    ]
    below = chain.editions_below(made, through_replaced=False)
    indirect = set(chain.documents_using(below).values_list("pk", flat=True))
    valid = chain.documents_using({*settled, *below}).filter(STANDINGS["valid"]).select_related("run")
    for certificate in _newest_first(valid.only("number", "run__pinned")):
        if certificate.pk in indirect or _is_reached(certificate, settled, latest):
            yield certificate


def is_unsettled(edition: Edition, user: Certificate) -> bool:
    """Whether a correction that nobody has assessed reaches `user`, a document that cites the edition."""
    versions = chain.versions(edition)
    return _is_reached(user, _as_last_settled(versions), versions[-1])


def _as_last_settled(versions: Sequence[Edition]) -> dict[int, Edition]:
    """For each corrected version, the latest that its documents were found to stand under, or else itself."""
    assessed = set(Assessment.objects.filter(edition__in=versions).values_list("edition", flat=True))
    # An assessment covers every version but the one in force when it was made.
    last = max((index + 1 for index, one in enumerate(versions) if one.pk in assessed), default=0)
    return {one.pk: versions[max(index, last)] for index, one in enumerate(versions[:-1])}


def _is_reached(certificate: Certificate, settled: dict[int, Edition], latest: Edition) -> bool:
    pinned = pinned_of(certificate.run)
    cited = [settled[one["edition_id"]] for one in pinned["standards"] if one["edition_id"] in settled]
    return any(_differ(one, latest, figures.gases_of(pinned["item"])) for one in cited)


def _differ(old: Edition, new: Edition, gases: list[str] | None) -> bool:
    is_shortened = new.valid_from > old.valid_from or new.valid_until < old.valid_until
    return is_shortened or bool(figures.changed(old, new, gases))


def _newest_first(documents: QuerySet[Certificate]) -> Iterator[Certificate]:
    """The home page wants only the first few, and PostgreSQL works out a cursor's rows to the last."""
    rest, size = documents.order_by("-pk"), 20
    while True:
        some = list(rest[:size])
        yield from some
        if len(some) < size:
            return
        rest, size = documents.filter(pk__lt=some[-1].pk).order_by("-pk"), min(4 * size, 500)
