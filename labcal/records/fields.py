from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django import forms
from django.db import models
from django.utils.translation import gettext_lazy as _

from labcal.ui.forms import NumberField

if TYPE_CHECKING:
    Base = models.Field[Any, Any]
else:
    Base = models.Field


class ExactNumber(Base):
    """A Decimal kept as text, trailing zeros and all: SQLite would store a DecimalField as a float.

    SQL compares and sorts it as text, so do both in Python.
    """

    empty_strings_allowed = False
    default_error_messages = {"null": _("Enter a number.")}

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str | None, *_context: object) -> Decimal | None:
        return None if value is None else Decimal(value)

    def to_python(self, value: object) -> Decimal | None:
        return value if isinstance(value, Decimal) else NumberField().to_python(value)

    def get_prep_value(self, value: object) -> str | None:
        return None if value is None else format(Decimal(str(value)), "f")

    def formfield(self, *_args: object, **options: Any) -> forms.Field | None:
        return super().formfield(**{"form_class": NumberField, **options})
