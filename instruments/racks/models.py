"""Runs that are measured together. A rack is only the grouping: every value lies in its unit's own run."""

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.runs.method import methods
from instruments.runs.models import Run, Status
from labcal.accounts.models import User


class RackQuerySet(models.QuerySet["Rack"]):
    def at_work(self) -> "RackQuerySet":
        """Those with a unit still to be submitted."""
        drafts = Slot.objects.filter(taken_off=False, run__status=Status.DRAFT)
        return self.filter(pk__in=drafts.values("rack"))


class Rack(models.Model):
    method = models.CharField(_("method"), max_length=40)
    opened_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("opened by"))
    opened_at = models.DateTimeField(auto_now_add=True)

    objects = RackQuerySet.as_manager()

    class Meta:
        verbose_name = _("rack")

    def __str__(self) -> str:
        return str(_("Rack %(number)s") % {"number": self.pk})

    def get_absolute_url(self) -> str:
        return reverse("racks:detail", args=[self.pk])

    @property
    def customers(self) -> list[str]:
        return list(dict.fromkeys(str(slot.run.customer or "–") for slot in self.slots.all()))

    @property
    def kinds(self) -> list[str]:
        """What its work is called. One method serves detectors, PIDs and flue-gas analysers."""
        method = methods()[self.method]
        units = [slot.run.instrument for slot in self.units()] if method.is_named_after_item else []
        return list(dict.fromkeys(one.get_kind_display() for one in units if one)) or [str(method.title)]

    @property
    def draft_count(self) -> int:
        return sum(slot.run.is_draft and not slot.taken_off for slot in self.slots.all())

    def units(self) -> list["Slot"]:
        """Those that are on it, in the order in which they stand."""
        slots = self.slots.filter(taken_off=False).exclude(run__status=Status.CANCELLED)
        return list(slots.select_related("run__instrument"))


class Slot(models.Model):
    """One unit's place on a rack. It keeps its number when others are taken off."""

    rack = models.ForeignKey(
        Rack, models.PROTECT, related_name="slots", db_index=False, verbose_name=_("rack")
    )
    position = models.PositiveSmallIntegerField(_("place on the rack"))
    run = models.OneToOneField(Run, models.PROTECT, related_name="slot", verbose_name=_("run"))
    taken_off = models.BooleanField(_("taken off the rack"), default=False)

    class Meta:
        verbose_name = _("place on a rack")
        ordering = ["position"]
        constraints = [
            models.UniqueConstraint(fields=["rack", "position"], name="one_unit_a_place"),
            models.CheckConstraint(condition=Q(position__gte=1), name="places_count_from_one"),
        ]

    def __str__(self) -> str:
        return self.serial

    @property
    def serial(self) -> str:
        return self.run.instrument.serial if self.run.instrument else self.run.title
