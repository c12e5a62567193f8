"""Give a user a new password and lift any lock-out: for a sole administrator who cannot sign in.

Asks for the password, or reads one line from standard input.
"""

import getpass
import sys
from argparse import ArgumentParser, Namespace

from django.core.exceptions import ValidationError

from labcal.accounts import passwords
from labcal.accounts.models import Role, User
from labcal.site import database

REFUSED = 2


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("username", metavar="USERNAME")
    parser.add_argument(
        "--remove-authenticator",
        action="store_true",
        help="also remove their authenticator app and recovery codes",
    )


def run(args: Namespace) -> int:
    try:
        user = _named(args.username)
        passwords.rescue(user=user, password=_asked(), remove_authenticator=args.remove_authenticator)
    except ValidationError as refusal:
        print(" ".join(refusal.messages), file=sys.stderr)
        return REFUSED
    print(f"{user.username} can sign in with the new password.")
    return 0


def _named(username: str) -> User:
    database.require_laid_out()
    active = User.objects.filter(is_active=True)
    if (user := User.objects.named(username)) and user.is_active:
        return user
    known = ", ".join(active.filter(role=Role.ADMINISTRATOR).values_list("username", flat=True))
    raise ValidationError(f"No active user is called {username}. Administrators: {known or 'none'}.")


def _asked() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass.getpass("New password: ")
    if password != getpass.getpass("New password again: "):
        raise ValidationError("The two passwords differ.")
    return password
