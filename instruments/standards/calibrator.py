"""A dilution calibrator: which flow controllers it has, and the range over which each is used.

Each controller is a reference instrument of its own. So it has its own certificates, from outside or issued
here, and its own drift, quarantine and place in the chain of standards.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Literal, Self

from django.utils.translation import gettext_lazy as _
from pydantic import Field, StrictStr, model_validator

from instruments.standards.models import Standard, StandardKind
from instruments.standards.pinned import Controller as PinnedController
from instruments.standards.pinned import PinnedInstrument
from labcal.metrology import units
from labcal.metrology.errors import refusal
from labcal.metrology.schema import Model, Positive, between, unit_of
from labcal.text import gettext_noop

MAX_CONTROLLERS = 12
ROLES = {"gas": _("Parent gas"), "diluent": _("Diluent")}


def flow_standards() -> Iterator[Standard]:
    """Those that can be named as a controller."""
    instruments = Standard.objects.filter(kind=StandardKind.REFERENCE_INSTRUMENT).prefetch_related("editions")
    for standard in instruments.order_by("code"):
        if any(units.kind(edition.values["unit"]) == units.FLOW for edition in standard.editions.all()):
            yield standard


class Controller(Model):
    # Its id. The lab code is taken from its record.
    standard: Positive
    code: StrictStr | None = None
    role: Literal["gas", "diluent"]
    unit: Annotated[str, unit_of(units.FLOW)]
    range_from: Positive
    range_to: Positive

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.range_to <= self.range_from:
            raise refusal("range_to", gettext_noop("The range must end above its start."))
        return self


class Calibrator(Model):
    controllers: list[Controller] = Field(min_length=1, max_length=MAX_CONTROLLERS)
    flow_correlation: Annotated[Decimal, between("0", "1")] | None = None

    @model_validator(mode="after")
    def _has_its_controllers(self) -> Self:
        codes, seen = {Decimal(one.pk): one.code for one in flow_standards()}, set()
        for index, one in enumerate(self.controllers):
            where = f"controllers.{index}.standard"
            if one.standard not in codes:
                raise refusal(where, gettext_noop("Choose a reference instrument that measures flow."))
            if one.standard in seen:
                raise refusal(where, gettext_noop("This controller is listed twice."))
            seen.add(one.standard)
            one.standard, one.code = Decimal(int(one.standard)), codes[one.standard]
        if {one.role for one in self.controllers} != set(ROLES):
            template = gettext_noop(
                "A calibrator needs a controller for the parent gas and one for the diluent."
            )
            raise refusal("", template)
        return self


def usable_range(fitted: PinnedController, certified: PinnedInstrument) -> tuple[Decimal, Decimal]:
    """What both its working range and its certificate cover, in the certificate's unit."""
    low, high = (
        units.convert(Decimal(end), fitted["unit"], certified["unit"])
        for end in (fitted["range_from"], fitted["range_to"])
    )
    if indications := [Decimal(point["indication"]) for point in certified.get("points", ())]:
        low, high = max(low, min(indications)), min(high, max(indications))
    return max(low, Decimal(certified.get("range_from", low))), min(
        high, Decimal(certified.get("range_to", high))
    )
