"""Whether the correction of a standard's certificate puts in doubt the work that rests on it."""

from collections.abc import Iterator

from certificates.models import STANDINGS, Certificate
from certificates.quality import chain
from certificates.quality.models import InHouseEdition
from instruments.runs.data import pinned_of
from instruments.standards import figures
from instruments.standards.models import Edition


def matters(old: Edition, new: Edition) -> bool:
    """Another figure, or a shorter validity. A mended spelling or an added gas changes no result."""
    return _is_shortened(old, new) or bool(figures.changed(old, new))


def reaches(old: Edition, new: Edition, certificate: Certificate) -> bool:
    """For a document that cites `old`: whether it used anything that the correction changes."""
    if _is_shortened(old, new):
        return True
    return bool(figures.changed(old, new, figures.gases_of(pinned_of(certificate.run)["item"])))


def documents_in_doubt(old: Edition, new: Edition) -> Iterator[Certificate]:
    """The valid ones, newest first, with those that rest on a standard that one of them made."""
    if not matters(old, new):
        return
    links = InHouseEdition.objects.filter(certificate__run__editions=old, certificate__replacement=None)
    made = [
        link.edition_id
        for link in links.select_related("certificate__run")
        if reaches(old, new, link.certificate)
    ]
    # Replacing a standard's certificate corrects its edition, which then answers for its own documents.
    below = chain.editions_below(
        [one.pk for pk in made for one in chain.versions(Edition.objects.get(pk=pk))], through_replaced=False
    )
    indirect = set(chain.documents_using(below).values_list("pk", flat=True))
    valid = chain.documents_using({old.pk, *below}).filter(STANDINGS["valid"]).select_related("run")
    for certificate in valid.only("number", "run__pinned").order_by("-pk").iterator(chunk_size=20):
        if certificate.pk in indirect or reaches(old, new, certificate):
            yield certificate


def is_unsettled(edition: Edition, user: Certificate) -> bool:
    """Whether a correction since this edition reaches `user`, a document that cites it, and is unassessed."""
    later = chain.versions(edition)
    return later[-1] != edition and not hasattr(edition, "assessment") and reaches(edition, later[-1], user)


def _is_shortened(old: Edition, new: Edition) -> bool:
    return new.valid_from > old.valid_from or new.valid_until < old.valid_until
