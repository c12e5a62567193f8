"""List the valid documents of earlier versions that this one would calculate or word differently, and why.

It changes no document. What it finds is also kept for the page Earlier documents.
"""

import argparse
from collections import Counter

from django.urls import reverse

from certificates.models import Certificate
from certificates.quality.recheck import records, register
from certificates.quality.recheck.case import Gravity
from labcal import characters
from labcal.accounts.models import Lab
from labcal.site import database


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--all", action="store_true", help="also print what differs in wording or file only")


def run(arguments: argparse.Namespace) -> int:
    database.require_current()
    least = Gravity.FORM if arguments.all else Gravity.STATEMENT
    counts: Counter[Gravity] = Counter()
    register.start_again(by=None)
    while examined := register.go_on(by=None):
        for certificate, found in examined:
            if found:
                counts[max(one.reason.gravity for one in found)] += 1
            if shown := [one for one in found if one.reason.gravity >= least]:
                _print(certificate, shown)
    for section in records.SECTIONS:
        for number, doubtful in enumerate(section.find()):
            if not number:
                print(f"{section.title}:")
            _say(f"  {doubtful.name}: {doubtful.why}")
    print(" ".join(f"{gravity.label}: {counts[gravity]:,}." for gravity in Gravity))
    return 0


def _say(line: str) -> None:
    """An earlier version stored control characters, which a terminal would obey."""
    print(characters.printable(line))


def _print(certificate: Certificate, found: list[register.Found]) -> None:
    _say(" · ".join(filter(None, (certificate.number, certificate.title, certificate.customer_name))))
    for one in found:
        print(f"  [{one.reason.gravity.label}] {one.reason.title}")
        for line in one.details:
            _say(f"      {line}")
    print(f"  Replace it: {Lab.current().link(reverse('certificates:replace', args=[certificate.pk]))}\n")
