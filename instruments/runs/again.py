"""Calibrating an instrument again: its last set-up with today's standards, and its last corrections."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TypedDict

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments import gases
from instruments.issuer import Document, issuer
from instruments.procedures import choosing
from instruments.registry.models import Instrument
from instruments.runs.data import RunData
from instruments.runs.method import Part, methods_for
from instruments.runs.models import Run, Status
from instruments.runs.setup_form import SetupForm, Suitability
from instruments.standards import validity, wording
from instruments.standards.models import Standard, StandardStatus
from instruments.standards.pinned import Component, PinnedCylinder, PinnedStandard, as_cylinder
from labcal.metrology import units

# How far a stand-in's certified value may be from that of the cylinder it replaces.
NEAR = Decimal("0.15")


def last_calibration(instrument: Instrument) -> Run | None:
    keys = [one.key for one in methods_for(instrument) if one.sets_due_date]
    runs = instrument.runs.filter(method__in=keys).exclude(status=Status.CANCELLED)
    return runs.order_by("-measured_on", "-pk").first()


class LastCorrections(TypedDict):
    certificate: Document
    parts: list[Part]


def last_corrections(run: Run) -> LastCorrections | None:
    """From the instrument's latest valid certificate before this run, as it was issued."""
    issued = issuer().results_before(run)
    final = [part for part in issued.parts if part.is_final and part.points] if issued else []
    return {"certificate": issued.document, "parts": final} if issued and final else None


def carry_over(last: Run, form: SetupForm, day: date) -> list[str]:
    """Makes the last set-up the form's initial values, and says what became of standards no longer fit."""
    carried = set(form.fields) - form.for_one_run()
    if last.customer_id != (form.instrument and form.instrument.customer_id):
        # It would print the former owner's site on the new one's certificate.
        carried.discard("place")
    if form.procedure != last.pinned.get("procedure"):
        carried = {name for name in carried if not choosing.is_proposed(name)}
    form.initial = {name: value for name, value in last.setup.items() if name in carried}
    form.initial[choosing.FIELD] = form.procedure and form.procedure["id"]
    before = RunData.of(last, {})
    remarks = form.remarks_after(before)
    for name, suits in form.suitability.items():
        if chosen := form.initial.get(name):
            many = isinstance(chosen, list)
            shelf = Shelf(day, suits, taken=set(chosen if many else [chosen]))
            renewed = [shelf.renew(_as_chosen(before, pk)) for pk in (chosen if many else [chosen])]
            usable = [pk for pk, _remark in renewed if pk]
            form.initial[name] = usable if many else next(iter(usable), None)
            remarks += [remark for _pk, remark in renewed if remark]
    return list(dict.fromkeys(remarks))


def _as_chosen(before: RunData, pk: int) -> PinnedStandard:
    """A run does not pin a standard that was ticked for a gas that was then left out."""
    pinned = next((standard for standard in before.pinned["standards"] if standard["id"] == pk), None)
    return pinned or validity.pin(validity.current_editions(Standard.objects.get(pk=pk))[0])


@dataclass
class Shelf:
    """The standards that one field of the set-up can take on a day."""

    day: date
    suits: Suitability
    taken: set[int]

    def renew(self, used: PinnedStandard) -> tuple[int | None, str]:
        """The standard to use in place of a pinned one, and a remark if it is not the same."""
        try:
            self._usable(Standard.objects.get(pk=used["id"]))
        except ValidationError as refusal:
            why = " ".join(refusal.messages)
        else:
            return used["id"], ""
        nearest = min(self._stand_ins(used), key=lambda found: found[0], default=None)
        if nearest is None:
            return None, f"{why} " + _("It is left out: choose another below if you need one.")
        stand_in = nearest[1]
        self.taken.add(stand_in["id"])
        names = {"code": stand_in["code"], "values": "; ".join(wording.certified_values(stand_in))}
        return stand_in["id"], f"{why} " + _("%(code)s (%(values)s) takes its place.") % names

    def _usable(self, standard: Standard) -> PinnedStandard:
        pinned = validity.pin(validity.edition_on(standard, self.day))
        self.suits(pinned)
        return pinned

    def _stand_ins(self, used: PinnedStandard) -> Iterator[tuple[Decimal, PinnedCylinder]]:
        """Valid cylinders of the same gases and balance gas and of a near value, each with its distance."""
        if used["kind"] != "cylinder":
            return
        wanted = [stated for stated in used["components"] if self._matters(used, stated)]
        at_hand = Standard.objects.filter(kind=used["kind"], status=StandardStatus.IN_SERVICE)
        for standard in at_hand.exclude(pk__in=self.taken).order_by("code").prefetch_related("editions"):
            try:
                other = as_cylinder(self._usable(standard))
            except ValidationError:
                continue
            distance = max((_distance(stated, other) for stated in wanted), default=Decimal("Infinity"))
            if distance <= NEAR and gases.same(other["matrix"], used["matrix"]):
                yield distance, other

    def _matters(self, cylinder: PinnedCylinder, component: Component) -> bool:
        """Whether a mixture was chosen for this gas, of the several that it may hold."""
        try:
            self.suits(PinnedCylinder({**cylinder, "components": [component]}))
        except ValidationError:
            return False
        return True


def _distance(wanted: Component, cylinder: PinnedCylinder) -> Decimal:
    """As a share of the wanted value. Only a zero gas stands in for a zero gas."""
    for stated in cylinder["components"]:
        if gases.same(stated["gas"], wanted["gas"]) and units.kind(stated["unit"]) == units.kind(
            wanted["unit"]
        ):
            target = Decimal(wanted["value"])
            gap = abs(units.convert(Decimal(stated["value"]), stated["unit"], wanted["unit"]) - target)
            if target or not gap:
                return gap / (target or 1)
    return Decimal("Infinity")
