"""The list of standards, and a standard's page."""

from datetime import date, timedelta

from django.db.models import Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from instruments.registry.views.recent import SHOWN, Recent, recent
from instruments.runs.models import Run
from instruments.standards import attention, charts, validity
from instruments.standards.forms import PressureForm
from instruments.standards.models import Edition, Standard, StandardKind, StandardStatus
from instruments.standards.views import status
from labcal.accounts.access import STAFF, Request, allow
from labcal.audit import trail
from labcal.records import files
from labcal.ui.listing import Column, Filter, Listing

PRESSURES_SHOWN = 200


@allow(STAFF)
def standard_list(request: Request) -> HttpResponse:
    today = request.lab.today()
    validities = {
        "valid": (_("Not expired"), Q(expires_on__gte=today)),
        "expiring": (
            _("Expires within %(days)s days") % {"days": attention.WARNING_DAYS},
            Q(expires_on__range=(today, today + timedelta(attention.WARNING_DAYS))),
        ),
        "expired": (_("Expired"), Q(expires_on__lt=today)),
    }
    listing = Listing(
        request,
        attention.with_expiry().prefetch_related("editions"),
        columns=[
            Column(_("Lab code"), "code"),
            Column(_("Standard"), "kind"),
            Column(_("Certified values")),
            Column(_("Valid until"), "expires_on"),
            Column(_("Status"), "status"),
        ],
        search=["code", "description", "serial", "editions__certificate_number"],
        filters=[
            Filter("kind", _("Kind"), StandardKind.choices),
            Filter("status", _("Status"), StandardStatus.choices),
            Filter(
                "validity",
                _("Validity"),
                [(name, label) for name, (label, _condition) in validities.items()],
                {name: condition for name, (_label, condition) in validities.items()},
            ),
        ],
        order="code",
    )
    for standard in listing.rows:
        standard.newest = validity.current_editions(standard)[0]
        standard.expiry = _expiry(standard.newest, today)
    return render(request, "standards/list.html", {"title": _("Standards"), "listing": listing})


@allow(STAFF)
def detail(request: Request, pk: int) -> HttpResponse:
    standard = get_object_or_404(
        Standard.objects.prefetch_related("editions__file", "editions__entered_by"), pk=pk
    )
    today, standing = request.lab.today(), validity.current_editions(standard)
    pressures = list(
        standard.pressures.select_related("entered_by").order_by("-read_on", "-pk")[:PRESSURES_SHOWN]
    )
    context = {
        "title": standard.code,
        "standard": standard,
        "newest": standing[0],
        "expiry": _expiry(standing[0], today),
        "standing": standing,
        "editions": [
            (edition, validity.pin(edition))
            for edition in sorted(standard.editions.all(), key=lambda edition: -edition.number)
        ],
        "values": validity.pin(standing[0]),
        "drift_plots": charts.drift_plots(standing[::-1]),
        "pressures": pressures,
        "pressure_plot": charts.pressure_plot(standard, pressures),
        "pressure_form": PressureForm(initial={"read_on": today}),
        "changes": status.offered(standard, request.user),
        "runs": _runs(standard),
        "history": recent(trail.history(standard).exclude(action="Pressure logged"), "-number"),
    }
    return render(request, "standards/detail.html", context)


@allow(STAFF)
def certificate_file(request: Request, pk: int) -> HttpResponse:
    edition = get_object_or_404(Edition, pk=pk)
    if edition.file is None:
        raise Http404
    return files.download(edition.file)


def _expiry(edition: Edition, today: date) -> dict[str, str]:
    left = (edition.valid_until - today).days
    if left < 0:
        return {"tone": "error", "word": _("Expired")}
    if edition.valid_from > today:
        return {"tone": "info", "word": _("Not yet valid")}
    if left > attention.WARNING_DAYS:
        return {"tone": "success", "word": _("Valid")}
    soon = ngettext("Expires in %(days)s day", "Expires in %(days)s days", left) % {"days": left}
    return {"tone": "warning", "word": soon if left else _("Last day")}


def _runs(standard: Standard) -> Recent[Run]:
    """Found in the table of links alone, which stays quick however many runs there are."""
    links = Run.editions.through.objects.filter(edition__in=standard.editions.all()).order_by("-run_id")
    latest = list(links.values_list("run_id", flat=True)[: SHOWN + 1])
    return recent(Run.objects.filter(pk__in=latest).defer("setup", "pinned"))
