from collections.abc import Callable

from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from labcal.accounts import access
from labcal.accounts.views.errors import is_for_api
from labcal.site.api import tokens
from labcal.site.api.models import Token


class ApiRequest(HttpRequest):
    """A request within the API, once its token has been looked up."""

    token: Token | None


class TokenMiddleware(MiddlewareMixin):
    """Within the API only a token says who is asking, and outside it a token says nothing."""

    def process_request(self, request: ApiRequest) -> HttpResponse | None:
        if not is_for_api(request):
            return None
        if not request.path.endswith("/"):
            # Clients follow a redirect with GET, so a reading sent here would seem saved.
            return JsonResponse({"detail": _("End the address with a slash.")}, status=400)
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        request.token = tokens.recognise(secret.strip()) if scheme.lower() == "bearer" else None
        request.user = request.token.user if request.token else AnonymousUser()
        return None

    def process_view(
        self, request: ApiRequest, view: Callable[..., object], *_arguments: object
    ) -> HttpResponse | None:
        rule = access.rule_of(view)
        if not is_for_api(request) or (rule and access.ANONYMOUS in rule.read):
            return None
        if request.token is None or request.token.has_expired:
            return _unauthorised(request)
        tokens.note_use(request.token)
        return None


def _unauthorised(request: HttpRequest) -> HttpResponse:
    if "Authorization" in request.headers:
        text = _("This token is unknown, expired or revoked. Send it as “Authorization: Bearer TOKEN”.")
    else:
        text = _("Send an API token as “Authorization: Bearer TOKEN”.")
    return JsonResponse({"detail": text}, status=401, headers={"WWW-Authenticate": "Bearer"})
