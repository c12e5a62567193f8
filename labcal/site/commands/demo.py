"""Serve a fictional lab with a document of every kind. It has a folder of its own, and is built once."""

from argparse import ArgumentParser, Namespace

from django.db import transaction

from certificates.pdf import render
from labcal.accounts.models import Lab, User
from labcal.memory import settle
from labcal.site import database, server
from labcal.site.demo import cast
from labcal.site.demo.story import Story
from labcal.site.failures import Failure


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=server.PORT, metavar="N", help="default %(default)s")
    parser.add_argument("--no-serve", action="store_true", help="build the lab and stop")


def run(arguments: Namespace) -> int:
    if database.holds_lab() and not Lab.objects.filter(is_demo=True).exists():
        raise Failure(
            f"{database.place()} holds a real lab. Give the demo an empty folder in LABCAL_DATA_DIR."
        )
    port = arguments.port
    if not arguments.no_serve:
        # The QR codes print the address, and a busy port should show before the wait.
        with server.listen(server.LOOPBACK, port) as probe:
            port = probe.getsockname()[1]
    database.migrate()
    if not database.holds_lab():
        _build(f"http://{server.LOOPBACK}:{port}")
    people = User.objects.filter(is_active=True).order_by("pk")[: len(cast.STAFF) + 3]
    lines = [
        f"The demo lab is in {database.place()}. Sign in with the password {cast.PASSWORD} as:",
        *(f"  {user.username:<26}{user.get_role_display()}" for user in people),
    ]
    if arguments.no_serve:
        print("\n".join(lines))
    else:
        server.serve(port=port, lines=lines)
    return 0


def _build(address: str) -> None:
    render.require_libraries()
    settle()
    print("Building the demo lab", end="", flush=True)
    # One transaction, so that an interrupted build leaves an empty lab rather than half of one.
    with transaction.atomic():
        Story(cast.set_up(address), lambda _certificate: print(".", end="", flush=True)).tell()
    print()
