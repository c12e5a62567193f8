from decimal import Decimal

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.registry.models import Instrument, unit_choices
from labcal.accounts.models import User
from labcal.metrology.span_checks import Check
from labcal.records.fields import ExactNumber
from labcal.records.models import Permanent, StoredFile
from labcal.ui.forms import not_negative, positive


class SpanLog(models.Model):
    """The checks of one analyser against standards of one gas."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="span_logs", db_index=False)
    gas = models.CharField(_("gas"), max_length=40)
    unit = models.CharField(_("unit"), max_length=20, choices=unit_choices)
    standard_percent = ExactNumber(
        _("uncertainty of the gas standard, in %"),
        null=True,
        blank=True,
        validators=[not_negative],
        help_text=_("Expanded, for about 95 % coverage. A report needs it."),
    )
    limit_percent = ExactNumber(
        _("limit for one check, in %"),
        null=True,
        blank=True,
        validators=[positive],
        help_text=_("Checks that differ by more are marked."),
    )
    place = models.CharField(
        _("place of the checks"), max_length=300, blank=True, help_text=_("Only if it is not the lab.")
    )

    class Meta:
        verbose_name = _("span-check log")
        constraints = [models.UniqueConstraint(fields=["instrument", "gas"], name="one_span_log_a_gas")]

    def __str__(self) -> str:
        return f"{gases.display(self.gas)} · {self.instrument}"

    def get_absolute_url(self) -> str:
        return reverse("studies:span-log", args=[self.pk])


class SpanCheck(Permanent):
    log = models.ForeignKey(SpanLog, models.PROTECT, related_name="checks", db_index=False)
    day = models.DateField()
    reference = ExactNumber()
    measured = ExactNumber()
    reference_text = models.CharField(max_length=200)
    measured_text = models.CharField(max_length=200)
    source = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    entered_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    entered_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        indexes = [models.Index(fields=["log", "day", "id"], name="span_check_by_day")]

    def __str__(self) -> str:
        return f"{self.day.isoformat()}: {self.reference_text} → {self.measured_text}"

    @property
    def difference_percent(self) -> Decimal:
        return Check.model_construct(reference=self.reference, measured=self.measured).difference_percent


class Voiding(Permanent):
    """Takes a wrong check out of the calculations. The check stays in its log."""

    span_check = models.OneToOneField(SpanCheck, models.PROTECT, related_name="voiding")
    reason = models.TextField()
    voided_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    voided_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return str(self.span_check)
