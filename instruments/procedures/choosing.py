"""The procedures that a run's set-up can take."""

from collections.abc import Mapping

from django import forms
from django.utils.translation import gettext as _

from instruments.procedures.models import Procedure
from instruments.procedures.rules import PinnedEdition


def editions_in_force(method: str) -> dict[int, PinnedEdition]:
    """By the procedure's id."""
    procedures = Procedure.objects.filter(method=method, withdrawn=False).prefetch_related("editions")
    return {one.pk: edition.pinned() for one in procedures if (edition := one.latest_edition())}


def name_of(edition: PinnedEdition) -> str:
    return _("%(code)s, edition %(number)s") % {"code": edition["code"], "number": edition["edition"]}


def procedure_field(published: str, editions: Mapping[int, PinnedEdition]) -> forms.Field:
    own = [(pk, f"{name_of(edition)} · {edition['title']}") for pk, edition in editions.items()]
    return forms.TypedChoiceField(
        label=_("Procedure"),
        choices=[*own, ("", published)],
        coerce=int,
        empty_value=None,
        required=False,
        widget=forms.Select({"data-reshapes-form": True}),
        error_messages={"invalid_choice": _("That procedure has no approved edition for this method.")},
    )
