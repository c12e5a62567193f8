"""A form that is sent twice, by a double click or a browser's retry, is acted on once.

`{% csrf_token %}` gives each drawn form a random field, FIELD. A request without it is always acted on.
"""

import hashlib
import secrets
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from http import HTTPStatus

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from labcal.records import canonical, locks
from labcal.records.models import SentForm

FIELD = "sent_once"
REMEMBERED = timedelta(days=1)
# Copies of a form share a lane and so take turns. Other forms seldom meet them there.
LANES = 64


def new_token() -> str:
    return secrets.token_urlsafe(16)


def acted_on(response: HttpResponse, location: str) -> HttpResponse:
    """For a view that answers a form with a page, not a redirect. A second copy is led to `location`."""
    response["Content-Location"] = location
    return response


def _is_posted_form(request: HttpRequest, view: Callable[..., object]) -> bool:
    """By someone signed in. The API's views, which need no CSRF token, read their bodies themselves."""
    is_for_api = getattr(view, "csrf_exempt", False)
    return request.method == "POST" and not is_for_api and request.user.is_authenticated


class OnceMiddleware(MiddlewareMixin):
    """A redirect marks a form as acted on. A refusal, which shows the form again, does not."""

    def process_view(
        self,
        request: HttpRequest,
        view: Callable[..., HttpResponse],
        arguments: Sequence[object],
        named: Mapping[str, object],
    ) -> HttpResponse | None:
        """It calls the view itself, so it comes after every other middleware that looks at views."""
        if not (_is_posted_form(request, view) and (token := request.POST.get(FIELD))):
            return None
        # The token is never stored, so the digests give away nothing of a password in the form.
        page = canonical.sha256(ascii([request.user.pk, request.get_full_path(), token]))
        content = _digest_of(request)
        with locks.holding(locks.Lock.FORM, lane=1 + int(page, 16) % LANES):
            if sent := SentForm.objects.filter(page_digest=page, content_digest=content).first():
                messages.info(request, _("This form was sent twice. It was acted on once."))
                return HttpResponseRedirect(sent.location)
            response = view(request, *arguments, **named)
            is_redirect = response.status_code in (HTTPStatus.FOUND, HTTPStatus.SEE_OTHER)
            if location := response.get("Location" if is_redirect else "Content-Location"):
                _remember(page, content, location)
            return response


def _digest_of(request: HttpRequest) -> str:
    digest = hashlib.sha256(ascii(sorted(request.POST.lists())).encode())
    for _name, uploads in sorted(request.FILES.lists(), key=lambda pair: pair[0]):
        for upload in uploads:
            for chunk in upload.chunks():
                digest.update(chunk)
            upload.seek(0)
    return digest.hexdigest()


def _remember(page: str, content: str, location: str) -> None:
    now = timezone.now()
    SentForm.objects.filter(sent_at__lt=now - REMEMBERED).delete()
    SentForm.objects.update_or_create(
        page_digest=page, defaults={"content_digest": content, "location": location, "sent_at": now}
    )
