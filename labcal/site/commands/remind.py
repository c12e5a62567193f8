"""Send the reminders that are due, each of them once. Fit for cron."""

import argparse

from certificates.orders import news
from certificates.quality import reminders
from instruments.imports import uploads
from labcal.accounts.models import Lab
from labcal.mail import outbox
from labcal.site import database


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quiet", action="store_true", help="print nothing")


def run(arguments: argparse.Namespace) -> int:
    database.require_laid_out()
    uploads.discard_stale()
    news.tell_overdue(Lab.current().today())
    queued, done = reminders.queue_all(), outbox.deliver()
    if not arguments.quiet:
        print(f"New reminders: {queued}. Messages sent: {done.sent}.")
        if not outbox.is_configured():
            print("No mail server is set, so messages wait in the outbox.")
    return 0
