"""Entries of the registers that an earlier version took without a doubt, and this one would question."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments import gases
from instruments.registry.models import Channel
from instruments.registry.plausible import tolerance_doubts
from instruments.standards import validity
from instruments.standards.models import Standard, StandardKind
from instruments.standards.plausible import component_doubts


class Doubtful(NamedTuple):
    name: str
    # The page on which it can be put right.
    url: str
    why: str


@dataclass(frozen=True)
class Section:
    title: StrOrPromise
    find: Callable[[], Iterable[Doubtful]]


def _cylinders() -> Iterator[Doubtful]:
    for standard in (
        Standard.objects.filter(kind=StandardKind.CYLINDER).prefetch_related("editions").order_by("code")
    ):
        for edition in validity.current_editions(standard):
            for stated in edition.values["components"]:
                name = f"{standard.code}, {edition.certificate_number}, {gases.display(stated['gas'])}"
                for why in component_doubts(stated).values():
                    yield Doubtful(name, standard.get_absolute_url(), why)


def _tolerances() -> Iterator[Doubtful]:
    judged = Channel.objects.exclude(Q(tolerance_absolute=None) & Q(tolerance_percent=None))
    for channel in judged.select_related("instrument").order_by("instrument", "pk").iterator():
        item = channel.instrument
        for why in tolerance_doubts(item.kind, vars(channel)).values():
            yield Doubtful(f"{item}, {gases.display(channel.gas)}", item.get_absolute_url(), why)


# The command and the page show each of these.
SECTIONS = (
    Section(_("Cylinders with an unlikely value"), _cylinders),
    Section(_("Instruments with an unlikely tolerance"), _tolerances),
)
