"""Bodies sent in chunks, as .NET sends them. Django would take one for empty, since it states no length."""

from http import HTTPStatus
from tempfile import SpooledTemporaryFile

from django.conf import settings
from django.core.handlers.wsgi import LimitedStream
from django.http import HttpRequest
from gunicorn.http.errors import ParseException

_PIECE = 2**16
_IN_MEMORY = 2**20


class Unreadable(Exception):
    def __init__(self, status: HTTPStatus) -> None:
        super().__init__()
        self.status = status


def gather(request: HttpRequest, limit: int) -> None:
    """Read such a body, to just past `limit`, and make the request one that stated its length."""
    if "Transfer-Encoding" not in request.headers or request.META.get("CONTENT_LENGTH"):
        return
    # Only a server that undoes the chunks itself, as gunicorn does, says where the body ends.
    if not request.META.get("wsgi.input_terminated"):
        raise Unreadable(HTTPStatus.LENGTH_REQUIRED)
    body = SpooledTemporaryFile(_IN_MEMORY, dir=settings.FILE_UPLOAD_TEMP_DIR)  # noqa: SIM115
    while body.tell() <= limit and (piece := _next_piece(request)):
        body.write(piece)
    length = body.tell()
    body.seek(0)
    request.META["CONTENT_LENGTH"] = str(length)
    request._stream = LimitedStream(body, length)  # type: ignore[assignment,arg-type]


def _next_piece(request: HttpRequest) -> bytes:
    try:
        return bytes(request.META["wsgi.input"].read(_PIECE))
    except (OSError, ParseException):
        raise Unreadable(HTTPStatus.BAD_REQUEST) from None
