"""Answers that must work when the database does not: health, an oversized request, an outage."""

import sys
from collections.abc import Callable
from http import HTTPStatus
from typing import TYPE_CHECKING

from django.conf import settings
from django.db import connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from labcal.accounts.views import errors
from labcal.records.files import MAX_UPLOAD_BYTES
from labcal.site import chunked
from labcal.site.failures import Outage, outage_behind

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

HEALTH_PATH = "/health/"
OUTAGES = {
    Outage.DISK_FULL: _(
        "The server's disk is full, so this could not be done. Everything already saved is safe. "
        "Tell your administrator, and try again once there is room."
    ),
    Outage.NO_DATABASE: _(
        "The database cannot be reached just now. Everything already saved is safe. "
        "Try again in a moment, and tell your administrator if it lasts."
    ),
}


class GateMiddleware:
    """Comes first: a health probe knows neither the public name nor TLS, and a refused body is never read."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.path == HEALTH_PATH:
            with connection.cursor() as cursor:
                cursor.execute("SELECT 1 FROM django_migrations LIMIT 1")
            return JsonResponse({"status": "ok"}, headers={"Cache-Control": "no-store"})
        # The largest file, and the rest of its form.
        limit = MAX_UPLOAD_BYTES + settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        try:
            chunked.gather(request, limit)
        except chunked.Unreadable as fault:
            text = _("The request did not arrive whole, so nothing was saved. Send it again.")
            if fault.status == HTTPStatus.LENGTH_REQUIRED:
                text = _("This server needs a Content-Length header, so nothing was saved.")
            return _refusal(request, fault.status, _("Not saved"), text)
        length = str(request.META.get("CONTENT_LENGTH"))
        if length.isdecimal() and float(length) > limit:
            text = _("The file is larger than the limit of 20 MB.")
            return _refusal(request, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, _("Too large"), text)
        return self.get_response(request)


def server_error(request: HttpRequest) -> HttpResponse:
    return _unavailable(request) or errors.server_error(request)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    # Django calls it a bad request when it cannot save the session.
    return _unavailable(request) or errors.bad_request(request, exception)


def _unavailable(request: HttpRequest) -> HttpResponse | None:
    outage = outage_behind(sys.exception())
    if outage is None:
        return None
    response = _refusal(request, HTTPStatus.SERVICE_UNAVAILABLE, _("Not available just now"), OUTAGES[outage])
    response["Retry-After"] = "5"
    return response


def _refusal(
    request: HttpRequest, status: HTTPStatus, title: "StrOrPromise", text: "StrOrPromise"
) -> HttpResponse:
    # The user's own choice is in the database, so it may not have been read.
    language = translation.get_language()
    if language == settings.LANGUAGE_CODE:
        language = translation.get_language_from_request(request)
    headers = {"Cache-Control": "no-store"}
    with translation.override(language):
        if errors.is_for_api(request) or "text/html" not in request.headers.get("Accept", ""):
            return JsonResponse({"detail": text}, status=status, headers=headers)
        page = render_to_string("site/refusal.html", {"title": title, "text": text})
        return HttpResponse(page, status=status, headers=headers)
