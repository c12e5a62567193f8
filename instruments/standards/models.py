from datetime import date
from typing import cast

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.registry.models import check_range, plausible, unit_choices
from instruments.standards.pinned import Certified
from labcal.metrology import units
from labcal.records.fields import ExactNumber
from labcal.records.models import Permanent, StoredFile
from labcal.records.unique import AsciiLower, CaselessUnique
from labcal.ui.forms import not_negative

QUANTITIES = {
    units.AMOUNT_FRACTION: _("Amount fraction"),
    units.EXPLOSIVE_LIMIT: _("Fraction of the lower explosive limit"),
    units.MASS_CONCENTRATION: _("Mass concentration"),
    units.FLOW: _("Flow"),
    units.SIGNAL: _("Signal"),
}


def check_period(start: object, end: object) -> None:
    if isinstance(start, date) and isinstance(end, date) and end < start:
        raise ValidationError({"valid_until": _("The last day cannot be before the first.")})


class StandardKind(models.TextChoices):
    CYLINDER = "cylinder", _("CRM cylinder")
    REFERENCE_INSTRUMENT = "reference-instrument", _("Reference instrument")
    CALIBRATOR = "dilution-calibrator", _("Dilution calibrator")
    AUXILIARY = "auxiliary", _("Auxiliary equipment")


class StandardStatus(models.TextChoices):
    IN_SERVICE = "in-service", _("In service")
    QUARANTINED = "quarantined", _("In quarantine")
    EMPTY = "empty", _("Empty")
    RETIRED = "retired", _("Retired")


class Standard(models.Model):
    kind = models.CharField(_("kind"), max_length=30, choices=StandardKind)
    code = models.CharField(_("lab code"), max_length=50)
    description = models.CharField(_("description"), max_length=200, blank=True)
    serial = models.CharField(_("serial number"), max_length=100, blank=True)
    status = models.CharField(
        _("status"), max_length=20, choices=StandardStatus, default=StandardStatus.IN_SERVICE
    )
    status_reason = models.TextField(blank=True)
    status_before_quarantine = models.CharField(max_length=20, choices=StandardStatus, blank=True)
    # Quarantined and never released, even if it has been retired since.
    suspect = models.BooleanField(default=False)
    minimum_pressure = ExactNumber(
        _("minimum pressure, in bar"),
        null=True,
        blank=True,
        validators=[not_negative],
        help_text=_("At or below it the cylinder is refused for new runs."),
    )
    # The latest in its log.
    pressure = ExactNumber(null=True, blank=True)

    class Meta:
        verbose_name = _("standard")
        indexes = [models.Index(Lower("serial"), name="standard_by_serial")]
        constraints = [
            CaselessUnique(
                AsciiLower("code"),
                name="one_standard_a_code",
                violation_error_message=_("Another standard has this lab code."),
            )
        ]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("standards:detail", args=[self.pk])

    @property
    def is_cylinder(self) -> bool:
        return self.kind == StandardKind.CYLINDER

    @property
    def is_low(self) -> bool:
        return None not in (self.pressure, self.minimum_pressure) and self.pressure <= self.minimum_pressure


class PressureReading(Permanent):
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="pressures")
    read_on = models.DateField(_("day"), validators=[plausible])
    pressure = ExactNumber(_("pressure, in bar"), validators=[not_negative])
    entered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    entered_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"{self.standard} · {self.pressure} bar"


class Edition(Permanent):
    """One certificate of a standard. Recertifying adds an edition, and so does correcting a slip in one.

    `values` holds numbers as strings, and leaves out what is not stated. A cylinder has `matrix` and
    `components` of {gas, value, unit, U, U_percent, k, limit}. A reference instrument has gas, unit, U,
    U_percent, k, the maker's drift_percent, drift_source ("maker" or "history"), and `points` of
    {indication, correction, U}, each with its own k where that differs.
    """

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="editions")
    number = models.PositiveIntegerField(_("edition"))
    producer = models.CharField(_("issued by"), max_length=200)
    certificate_number = models.CharField(_("certificate number"), max_length=100)
    traceability = models.CharField(_("traceable to"), max_length=300, blank=True)
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    valid_from = models.DateField(_("valid from"), validators=[plausible])
    valid_until = models.DateField(
        _("valid until"), validators=[plausible], help_text=_("The last day on which it may be used.")
    )
    values = models.JSONField(default=dict, blank=True)
    corrects = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="correction")
    reason = models.TextField(_("reason for the correction"), blank=True)
    entered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    entered_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("edition")
        constraints = [models.UniqueConstraint(fields=["standard", "number"], name="one_edition_a_number")]

    def __str__(self) -> str:
        return f"{self.standard} · {self.certificate_number}"

    def clean(self) -> None:
        check_period(self.valid_from, self.valid_until)

    @property
    def certified(self) -> Certified:
        return cast("Certified", {**self.values, "kind": self.standard.kind})


class ScopeEntry(models.Model):
    """One line of the accredited scope. Its unit tells the quantity."""

    gas = models.CharField(_("gas"), max_length=40)
    unit = models.CharField(_("unit"), max_length=20, choices=unit_choices)
    range_from = ExactNumber(_("range from"), validators=[not_negative])
    range_to = ExactNumber(_("range to"), validators=[not_negative])
    cmc_percent = ExactNumber(_("CMC, % of the value"), null=True, blank=True, validators=[not_negative])
    cmc_absolute = ExactNumber(_("CMC, absolute part"), null=True, blank=True, validators=[not_negative])
    # A method's key. Empty, the line holds for every method.
    method = models.CharField(_("method"), max_length=40, blank=True)
    on_site = models.BooleanField(_("also covers work on site"), default=False)
    valid_from = models.DateField(_("in force from"), validators=[plausible])
    valid_until = models.DateField(_("in force until"), validators=[plausible], null=True, blank=True)

    class Meta:
        verbose_name = _("scope entry")

    def __str__(self) -> str:
        return f"{gases.display(self.gas)} {self.range_from}–{self.range_to} {self.get_unit_display()}"

    def clean(self) -> None:
        check_range(self.range_from, self.range_to)
        check_period(self.valid_from, self.valid_until)
        if not (self.cmc_percent or self.cmc_absolute):
            raise ValidationError(
                {"cmc_percent": _("Give the CMC as a percentage, an absolute part or both.")}
            )

    @property
    def quantity(self) -> str:
        return str(QUANTITIES[units.kind(self.unit)])
