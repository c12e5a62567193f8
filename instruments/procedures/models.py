from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.procedures.rules import PinnedEdition, Rules
from labcal.accounts.models import User
from labcal.records.models import Permanent
from labcal.records.typed import checked


class Procedure(models.Model):
    """The lab's own controlled document for one method. Runs use its approved editions."""

    code = models.CharField(_("code"), max_length=40, unique=True)
    method = models.CharField(_("method"), max_length=40)
    # The next edition as it is being written; the title is empty while there is none.
    draft_title = models.CharField(_("title"), max_length=200, blank=True)
    draft_based_on = models.CharField(_("based on"), max_length=300, blank=True)
    draft_rules = models.JSONField(_("rules"), null=True, blank=True)
    withdrawn = models.BooleanField(_("withdrawn"), default=False)

    class Meta:
        verbose_name = _("procedure")
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("procedures:detail", args=[self.pk])

    @property
    def has_draft(self) -> bool:
        return self.draft_rules is not None

    def latest_edition(self) -> "ProcedureEdition | None":
        return max(self.editions.all(), key=lambda edition: edition.number, default=None)

    def draft(self) -> PinnedEdition | None:
        """As a run would pin it, once approved."""
        if not self.has_draft:
            return None
        latest = self.latest_edition()
        return ProcedureEdition(
            pk=0,
            procedure=self,
            number=latest.number + 1 if latest else 1,
            title=self.draft_title,
            based_on=self.draft_based_on,
            rules=self.draft_rules,
        ).pinned()


class ProcedureEdition(Permanent):
    procedure = models.ForeignKey(Procedure, models.PROTECT, related_name="editions", db_index=False)
    number = models.PositiveIntegerField(_("edition"))
    title = models.CharField(_("title"), max_length=200)
    based_on = models.CharField(_("based on"), max_length=300, blank=True)
    rules = models.JSONField(_("rules"))
    reason = models.TextField(_("reason"))
    approved_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    approved_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("edition of a procedure")
        constraints = [
            models.UniqueConstraint(fields=["procedure", "number"], name="one_procedure_edition_a_number")
        ]

    def __str__(self) -> str:
        return f"{self.procedure.code}/{self.number}"

    def get_absolute_url(self) -> str:
        return reverse("procedures:edition", args=[self.procedure_id, self.number])

    def pinned(self) -> PinnedEdition:
        return {
            **checked(Rules, self.rules),
            "id": self.procedure_id,
            "edition_id": self.pk,
            "code": self.procedure.code,
            "edition": self.number,
            "title": self.title,
            "based_on": self.based_on,
        }
