"""Run the published examples on this installation. Exit status 1 if a figure differs."""

import argparse
import sys
from pathlib import Path

from django.conf import settings
from django.utils import translation

from certificates.validation.report import Report
from labcal.accounts.models import Lab
from labcal.site import database


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--pdf", type=Path, metavar="FILE", help="write the validation report")
    parser.add_argument(
        "--language", choices=dict(settings.LANGUAGES), help="of the report; by default the lab's"
    )


def run(arguments: argparse.Namespace) -> int:
    report = Report()
    for figure in report.comparisons:
        if figure.outcome == "differs":
            expected = f"{figure.expected} ± {figure.tolerance}"
            print(f"{figure.source}: {figure.label}: expected {expected}, got {figure.ours}")
    print(report.software)
    for label, count in report.counts():
        print(f"{label}: {count}")
    published = {figure.method for figure in report.comparisons if figure.is_published}
    if computed := sorted({figure.method for figure in report.comparisons} - published):
        print(f"Examples computed rather than published: {', '.join(computed)}")
    print("Validation passed." if report.passed else "Validation FAILED.")
    if arguments.pdf:
        lab = Lab.current() if database.is_current() else Lab()
        with translation.override(arguments.language or lab.language):
            content = report.pdf(lab)
        try:
            arguments.pdf.write_bytes(content)
        except OSError as error:
            print(f"Cannot write {arguments.pdf}: {error.strerror}.", file=sys.stderr)
            return 2
    return 0 if report.passed else 1
