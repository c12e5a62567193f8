"""Who may enter data and who may sign, by method and date."""

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.runs.method import method_choices
from labcal.accounts import authorisations
from labcal.accounts.access import ENTRY, MANAGERS, OVERSIGHT, STAFF, Request, allow, roles_for
from labcal.accounts.models import Activity, Authorisation, User
from labcal.audit import trail
from labcal.audit.stale import bind_edit
from labcal.ui.form_types import Label
from labcal.ui.forms import DateField, ReasonForm, bind, form_page, lines
from labcal.ui.listing import Column, Filter, Listing
from labcal.ui.templatetags.ui import moment

ALL_METHODS = _("All methods")


class GrantForm(forms.Form):
    user = forms.ModelChoiceField(
        User.objects.filter(role__in=ENTRY, is_active=True).order_by("name"), label=_("Person")
    )
    activity = forms.ChoiceField(label=_("Activity"), choices=Activity.choices)
    method = forms.ChoiceField(
        label=_("Method"), choices=lambda: [("", ALL_METHODS), *method_choices()], required=False
    )
    valid_from = DateField(label=_("First day"))
    valid_until = DateField(label=_("Last day"), required=False)
    reason = forms.CharField(
        label=_("Evidence of competence"),
        help_text=_("Such as a training record or a witnessed calibration. It goes in the audit trail."),
        max_length=2000,
        required=False,
        widget=lines(),
    )


@allow(OVERSIGHT)
def authorisation_list(request: Request) -> HttpResponse:
    today = request.lab.today()
    over = Q(ended_at__isnull=False) | Q(valid_until__lt=today)
    standings = {
        "in-force": ~over & Q(valid_from__lte=today),
        "future": ~over & Q(valid_from__gt=today),
        "ended": over,
    }
    listing = Listing(
        request,
        Authorisation.objects.select_related("user"),
        columns=[
            Column(_("Person"), "user__name"),
            Column(_("Activity"), "activity"),
            Column(_("Method"), "method"),
            Column(_("First day"), "valid_from"),
            Column(_("Last day"), "valid_until"),
            Column(_("Status")),
        ],
        filters=[
            Filter(
                "user",
                _("Person"),
                User.objects.filter(role__in=STAFF).order_by("name").values_list("pk", "name"),
            ),
            Filter("activity", _("Activity"), Activity.choices),
            Filter(
                "method",
                _("Method"),
                method_choices(),
                {key: Q(method__in=["", key]) for key, _title in method_choices()},
            ),
            Filter(
                "status",
                _("Status"),
                [("in-force", _("In force")), ("future", _("Not yet in force")), ("ended", _("Ended"))],
                standings,
            ),
        ],
        order="user__name",
    )
    for row in listing.rows:
        row.method_title = _method_title(row)
        row.fits_role = row.user.is_active and row.user.role in roles_for(row.activity)
    return render(
        request,
        "authorisations/list.html",
        {"title": _("Authorisations"), "listing": listing, "today": today},
    )


@allow(MANAGERS)
def grant(request: Request) -> HttpResponse:
    def save(form: GrantForm) -> HttpResponse:
        granted = authorisations.grant(by=request.user, **form.cleaned_data)
        messages.success(request, _("%(name)s is authorised.") % {"name": granted.user})
        return redirect("authorisations:list")

    return form_page(
        request,
        bind(
            GrantForm, request, initial={"valid_from": request.lab.today(), "user": request.GET.get("user")}
        ),
        save,
        title=_("Grant an authorisation"),
        submit=_("Grant"),
        back=reverse("authorisations:list"),
    )


@allow(MANAGERS)
def end(request: Request, pk: int) -> HttpResponse:
    authorisation = get_object_or_404(Authorisation, pk=pk)
    activity = authorisation.get_activity_display()
    history = trail.history(authorisation.user).filter(action="Changed")

    def save(form: ReasonForm) -> HttpResponse:
        authorisations.end(by=request.user, authorisation=authorisation, **form.cleaned_data)
        messages.success(request, _("The authorisation has ended."))
        return redirect("authorisations:list")

    return form_page(
        request,
        bind_edit(ReasonForm, request, history, facts={str(_("Ended")): moment(authorisation.ended_at)}),
        save,
        title=_("End an authorisation"),
        intro=f"{authorisation.user} · {activity} · {_method_title(authorisation)}",
        submit=_("End it now"),
        back=reverse("authorisations:list"),
    )


def _method_title(authorisation: Authorisation) -> Label:
    return dict(method_choices()).get(authorisation.method, authorisation.method) or ALL_METHODS
