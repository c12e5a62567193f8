"""What a certificate states, held to the rules of the calculators that will be given it."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from pydantic import AfterValidator, Field, StrictBool, StrictStr, model_validator

from instruments import gases
from instruments.registry.entry import tidy
from instruments.standards.calibrator import Calibrator
from instruments.standards.models import StandardKind
from labcal.metrology import standard, units
from labcal.metrology.errors import InputError, refusal
from labcal.metrology.schema import REQUIRED, Model, between, unit_of, validate
from labcal.metrology.stated import Reference
from labcal.records import canonical
from labcal.text import gettext_noop
from labcal.ui.figures import say

CYLINDER_QUANTITIES = (units.AMOUNT_FRACTION, units.EXPLOSIVE_LIMIT)
INSTRUMENT_QUANTITIES = (units.AMOUNT_FRACTION, units.FLOW)
MAX_COMPONENTS = 40

Gas = Annotated[StrictStr, Field(min_length=1, max_length=40), AfterValidator(gases.canonical)]


class Component(Reference):
    gas: Gas
    unit: Annotated[str, unit_of(*CYLINDER_QUANTITIES)]
    explosive_limit: Annotated[Decimal, between("0.01", "100")] | None = None

    def check(self) -> None:
        super().check()
        if units.kind(self.unit) != units.EXPLOSIVE_LIMIT:
            self.explosive_limit = None
        if not self.variance_at(self.value):
            template = gettext_noop("The uncertainty cannot be zero. For a zero gas, give its limit.")
            raise refusal("U" if self.limit is None else "limit", template)


class Cylinder(Model):
    matrix: Gas
    components: list[Component] = Field(min_length=1, max_length=MAX_COMPONENTS)

    @model_validator(mode="after")
    def _is_a_mixture(self) -> Self:
        total = Decimal(0)
        for index, one in enumerate(self.components):
            quantity = units.kind(one.unit)
            earlier = self.components[:index]
            if any(
                gases.same(one.gas, other.gas) and units.kind(other.unit) == quantity for other in earlier
            ):
                raise refusal(f"components.{index}.gas", gettext_noop("This gas is listed twice."))
            if quantity == units.AMOUNT_FRACTION:
                total += units.convert(one.value - (one.U or one.limit or 0), one.unit, "mol/mol")
            if total > 1:
                template = gettext_noop("This is more than the whole mixture. Check the value and its unit.")
                raise refusal(f"components.{index}.value", template)
        return self


class ReferenceInstrument(standard.Standard):
    gas: Gas | None = None
    unit: Annotated[str, unit_of(*INSTRUMENT_QUANTITIES)]
    drift: None = None
    drift_source: Literal["maker", "history"] | None = None
    adjusted: StrictBool | None = None

    def check(self) -> None:
        super().check()
        # Left out unless it is true, as on the certificates recorded without it.
        self.adjusted = (
            self.adjusted or any(point.as_found is not None for point in self.points or ()) or None
        )
        if self.gas is None and units.kind(self.unit) != units.FLOW:
            raise refusal("gas", REQUIRED)
        self.gas = self.gas or gases.AIR
        if self.ozone_coefficient and not gases.same(self.gas, "O3"):
            raise refusal("ozone_coefficient", gettext_noop("Only ozone has this. Leave it empty."))
        self.drift_source = self.drift_source or ("history" if self.drift_percent is None else "maker")
        if self.drift_source == "maker" and self.drift_percent is None:
            raise refusal("drift_percent", REQUIRED)
        if not self.points and not self.variance_at(1):
            raise refusal("U", gettext_noop("The uncertainty cannot be zero."))


MODELS: dict[str, type[Model]] = {
    StandardKind.CYLINDER: Cylinder,
    StandardKind.REFERENCE_INSTRUMENT: ReferenceInstrument,
    StandardKind.CALIBRATOR: Calibrator,
    StandardKind.AUXILIARY: Model,
}


def checked(kind: str, values: Mapping[str, object]) -> dict[str, Any]:
    """`Edition.values` from plain ones. A refusal names its place, such as "components.0.k"."""
    try:
        return dict(canonical.jsonable(_stated(validate(MODELS[kind], _stated(values)))))
    except InputError as error:
        problems = defaultdict(list)
        for path, message in error.problems:
            problems[path or NON_FIELD_ERRORS].append(say(message))
        raise ValidationError(dict(problems)) from None


def _stated(value: object) -> object:
    """Without whatever was left empty."""
    if isinstance(value, Mapping | Model):
        members = {key: _stated(member) for key, member in dict(value).items()}
        return {key: member for key, member in members.items() if member not in (None, "", [])}
    if isinstance(value, list | tuple):
        return [_stated(member) for member in value]
    return tidy(value) if isinstance(value, str) else value
