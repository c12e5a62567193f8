"""One shape for every refusal: {"detail": a sentence, "problems": [{"path", "message"}]}."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from http import HTTPStatus

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.http import Http404
from django.utils.translation import gettext as _
from rest_framework import exceptions
from rest_framework.response import Response
from rest_framework.settings import api_settings

from labcal.metrology.errors import InputError, dotted
from labcal.ui.figures import say

Problems = Iterable[tuple[str, str]]
IN_DETAIL = 5


class Refused(Exception):
    def __init__(self, problems: Problems, status: int = HTTPStatus.BAD_REQUEST) -> None:
        super().__init__()
        self.problems, self.status = list(problems), status


def conflict(path: str, message: str) -> Refused:
    return Refused([(path, message)], HTTPStatus.CONFLICT)


@contextmanager
def within(member: str, *, except_for: Collection[str] = ()) -> Iterator[None]:
    """Turns a service's names for the fields of `member` into paths from the top of the request."""
    try:
        yield
    except (ValidationError, Refused) as error:
        refused = error if isinstance(error, Refused) else _of_service(error)
        refused.problems = [
            (dotted(member, path) if path and path not in except_for else path, text)
            for path, text in refused.problems
        ]
        raise refused from None


def answer(error: Exception, _context: object) -> Response | None:
    """Django REST framework's exception handler. What it leaves goes to the site's own handlers."""
    if isinstance(error, ValidationError):
        error = _of_service(error)
    elif isinstance(error, InputError):
        error = Refused((path, say(message)) for path, message in error.problems)
    elif isinstance(error, exceptions.ValidationError):
        error = Refused(_flattened(error.detail))
    elif isinstance(error, exceptions.APIException):
        return Response({"detail": str(error.detail)}, status=error.status_code)
    elif isinstance(error, Http404):
        return Response({"detail": _("There is nothing at this address that you can open.")}, status=404)
    if not isinstance(error, Refused):
        return None
    detail = " ".join(f"{path}: {text}" if path else text for path, text in error.problems[:IN_DETAIL])
    problems = [{"path": path, "message": text} for path, text in error.problems]
    return Response({"detail": detail, "problems": problems}, status=error.status)


def _of_service(error: ValidationError) -> Refused:
    if hasattr(error, "error_dict"):
        return Refused(_flattened(error.message_dict))
    is_closed = getattr(error, "code", "") == "closed"
    return Refused(_flattened(error.messages), HTTPStatus.CONFLICT if is_closed else HTTPStatus.BAD_REQUEST)


def _flattened(detail: object, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            is_whole = name in (NON_FIELD_ERRORS, api_settings.NON_FIELD_ERRORS_KEY)
            yield from _flattened(inner, path if is_whole else dotted(path, name))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _flattened(inner, dotted(path, index) if isinstance(inner, dict | list) else path)
    else:
        yield path, str(detail)
