"""One log of span checks: entry, the period's results, voiding and the way to a report."""

from datetime import date
from typing import cast

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from instruments.registry.models import Instrument
from instruments.runs import opening
from instruments.runs.method import methods
from instruments.runs.methods.calibration import present
from instruments.runs.models import MethodSettings
from instruments.runs.setup_form import SetupForm
from instruments.studies import span_log, span_period, span_plots
from instruments.studies.forms import CheckForm, LogForm, NewLogForm, PeriodForm
from instruments.studies.models import SpanCheck, SpanLog
from labcal import metrology
from labcal.accounts.access import ENTRY, STAFF, Request, allow
from labcal.audit.stale import bind_edit
from labcal.metrology.study_results import SpanChecksResult
from labcal.ui.figures import figure, say, to_places
from labcal.ui.forms import ReasonForm, bind, form_page
from labcal.ui.listing import Column, Listing


def _log(pk: int) -> SpanLog:
    return get_object_or_404(SpanLog.objects.select_related("instrument__customer"), pk=pk)


def _period(request: Request, log: SpanLog) -> PeriodForm:
    latest = log.checks.order_by("day").values_list("day", flat=True).last()
    return PeriodForm.asked(request.GET, latest or request.lab.today())


@allow(STAFF, write=ENTRY)
def detail(request: Request, pk: int) -> HttpResponse:
    log, today = _log(pk), request.lab.today()
    previous = log.checks.filter(voiding=None).order_by("day", "pk").last()
    initial = {"day": today, "reference": previous and previous.reference}
    focus = "measured" if previous else "reference"
    # Someone who is copying earlier checks from paper goes on from the one just entered.
    if "added" in request.GET and (added := log.checks.order_by("pk").last()) and added.day != today:
        initial, focus = {"day": added.day, "reference": added.reference}, "day"
    form = bind(CheckForm, request, log=log, focus=focus, initial=initial)

    def save(form: CheckForm) -> HttpResponse:
        check = span_log.add_check(
            by=request.user, log=log, check=form.new_check, repeat=form.cleaned_data["repeat"]
        )
        _announce(request, check)
        query = request.GET.copy()
        query["added"] = "1"
        query.pop("page", None)
        return redirect(f"{request.path}?{query.urlencode()}")

    # Not calculated until the page is drawn, which a saved check does not do.
    return form_page(
        request, form, save, template="studies/span_log.html", log=log, shown=lambda: _shown(request, log)
    )


def _announce(request: Request, check: SpanCheck) -> None:
    limit, difference = check.log.limit_percent, check.difference_percent
    figures = {"day": check.day.isoformat(), "difference": to_places(difference, 2), "limit": figure(limit)}
    if limit and abs(difference) > limit:
        text = _("Added the check of %(day)s. Its difference, %(difference)s %%, is beyond ±%(limit)s %%.")
        messages.warning(request, text % figures)
    else:
        messages.success(
            request, _("Added the check of %(day)s. Its difference is %(difference)s %%.") % figures
        )


def _shown(request: Request, log: SpanLog) -> dict[str, object]:
    period = _period(request, log)
    if not period.is_valid():
        return {"period": period}
    first, last = period.cleaned_data["first"], period.cleaned_data["last"]
    checks = log.checks.filter(day__range=(first, last)).select_related(
        "entered_by", "source", "voiding__voided_by"
    )
    listing = Listing(
        request, checks.defer("source__content"), columns=[Column(_("Date"), "day")], order="-day"
    )
    return {"period": period, "listing": listing, **_results(log, first, last)}


def _results(log: SpanLog, first: date, last: date) -> dict[str, object]:
    period = span_period.copy_of(log, first, last)
    if problem := span_period.problem_with(period):
        return {"problem": problem}
    options = present(
        **MethodSettings.in_force(span_log.METHOD),
        standard_percent=log.standard_percent or 0,
        limit_percent=log.limit_percent,
    )
    try:
        result = metrology.calculate(span_period.document(period, options))
    except metrology.InputError as error:
        return {"problem": " ".join(say(message) for _path, message in error.problems)}
    return {"result": result, "plots": span_plots.of(cast(SpanChecksResult, result))}


@allow(ENTRY)
def start(request: Request, instrument_pk: int) -> HttpResponse:
    instrument = get_object_or_404(Instrument, pk=instrument_pk, kind__in=span_log.KINDS)

    def save(form: NewLogForm) -> HttpResponse:
        return redirect(span_log.start_log(by=request.user, instrument=instrument, **form.cleaned_data))

    form = bind(NewLogForm, request, instrument=instrument)
    texts = {"title": _("Start a log"), "intro": str(instrument), "submit": _("Start the log")}
    return form_page(request, form, save, back=reverse("studies:span-logs"), **texts)


@allow(ENTRY)
def edit(request: Request, pk: int) -> HttpResponse:
    log = _log(pk)

    def save(form: LogForm) -> HttpResponse:
        return redirect(span_log.change_log(by=request.user, log=log, **form.cleaned_data))

    intro = _("Reports that are already open keep their own figures.")
    form = bind_edit(LogForm, request, log, instance=log)
    return form_page(request, form, save, title=str(log), intro=intro, back=log.get_absolute_url())


@allow(ENTRY)
def void(request: Request, pk: int, check_pk: int) -> HttpResponse:
    check = get_object_or_404(SpanCheck, log=_log(pk), pk=check_pk)

    def save(form: ReasonForm) -> HttpResponse:
        span_log.void_check(by=request.user, check=check, reason=form.cleaned_data["reason"])
        messages.success(request, _("The check is voided."))
        return redirect(check.log)

    texts = {
        "title": _("Void the check %(check)s") % {"check": check},
        "intro": _("It stays in the log, struck through, and no longer counts. Reports print the reason."),
        "submit": _("Void the check"),
    }
    return form_page(request, bind(ReasonForm, request), save, back=check.log.get_absolute_url(), **texts)


@allow(ENTRY)
def report(request: Request, pk: int) -> HttpResponse:
    log, method = _log(pk), methods()[span_log.METHOD]
    period = _period(request, log)
    if not period.is_valid():
        return redirect(f"{log.get_absolute_url()}?{request.GET.urlencode()}")
    initial = span_period.report_setup(log, **period.cleaned_data)
    form = bind(method.setup_form, request, method=method, instrument=log.instrument, initial=initial)

    def save(_form: SetupForm) -> HttpResponse:
        return redirect(
            opening.open_run(by=request.user, method=method, instrument=log.instrument, setup=request.POST)
        )

    return form_page(
        request, form, save, template="studies/span_report.html", log=log, submit=_("Open the run")
    )
