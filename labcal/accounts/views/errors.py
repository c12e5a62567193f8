"""Error pages. A script's request gets the same in JSON."""

from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from labcal.accounts import sessions


def is_from_script(request: HttpRequest) -> bool:
    return request.headers.get("X-Requested-With") == "fetch"


def is_for_api(request: HttpRequest) -> bool:
    return request.path_info.startswith("/api/v1/")


def signed_out() -> HttpResponse:
    return JsonResponse({"error": _("You are signed out. Sign in again.")}, status=401)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, DisallowedHost):
        advice = _("This site does not answer at this address. Ask its administrator.")
    elif isinstance(exception, RequestDataTooBig):
        advice = _("What was sent is larger than the limit of 5 MB. Nothing was saved.")
    elif isinstance(exception, TooManyFieldsSent):
        advice = _("What was sent has too many fields. Nothing was saved.")
    else:
        advice = _("The request could not be understood. Nothing was saved.")
    return _page(request, 400, _("Request refused"), advice, framed=False)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _page(request, 403, _("Not allowed"), str(exception) or _("Your role does not allow this."))


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    if is_from_script(request) and not request.user.is_authenticated:
        return signed_out()
    title = _("The form was not saved")
    advice = _("The page was opened before the last sign-in, or the browser does not accept cookies.")
    # To offer another site's form again would defeat the check.
    is_ours = request.headers.get("Origin") == f"{request.scheme}://{request.get_host()}"
    return _page(request, 403, title, advice, unsent=sessions.as_sent(request) if is_ours else None)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _page(request, 404, _("Page not found"), _("There is nothing at this address that you can open."))


def server_error(request: HttpRequest) -> HttpResponse:
    advice = _(
        "Check whether your change was saved, and tell the administrator. The server's log has the cause."
    )
    return _page(request, 500, _("Something went wrong"), advice, framed=False)


def _page(
    request: HttpRequest, status: int, title: str, advice: str, *, framed: bool = True, **more: object
) -> HttpResponse:
    """Without its frame, a page needs neither the session nor the database."""
    if is_for_api(request):
        return JsonResponse({"detail": advice}, status=status)
    if is_from_script(request):
        return JsonResponse({"error": advice}, status=status)
    context = {"title": title, "advice": advice, "lab": getattr(request, "lab", None), **more}
    return HttpResponse(
        render_to_string("errors/page.html", context, request if framed else None), status=status
    )
