"""The sticker that says what a calibration found."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from math import ceil

from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from certificates import document, formats
from certificates.formats import Snapshot
from certificates.pdf.render import render_pdf
from instruments.runs.outcome import ChannelOutcome, Outcome
from labcal.ui.figures import figure, unit_symbol, written_in

# The sizes of type in label.css, in points, with the room beside the QR code.
SIZES = (("roomy", 7), ("snug", 6), ("tight", 5), ("small", 4))
WIDTH, HEIGHT = 102, 62
# In ems: a line's height, a capital's usual width, and the column of heads.
LINE, LETTER, HEADS = 1.15, 0.6, 5
# The laboratory's name is cut to this length.
LAB_LETTERS = 38


def pdf(snapshot: Snapshot) -> bytes:
    return pdf_of_many([snapshot])


def pdf_of_many(snapshots: Sequence[Snapshot]) -> bytes:
    """One label a page, each in its document's language."""
    context = {
        "language": snapshots[0]["language"],
        "title": ", ".join(snapshot["issue"]["number"] for snapshot in snapshots),
        "labels": [_markup(snapshot) for snapshot in snapshots],
    }
    markup = render_to_string("certificates/label.html", context)
    return render_pdf(markup, stylesheet=document.stylesheet(("certificates/label.css",)))


def _markup(snapshot: Snapshot) -> str:
    item, order = formats.item_of(snapshot), snapshot["data"]["pinned"].get("order")
    asset_tag = order["asset_tag"] if order else ""
    with written_in(snapshot["language"], snapshot["decimal_mark"]):
        outcome = formats.outcome_of(snapshot)
        if outcome is None:
            raise ValueError(f"{snapshot['issue']['number']} is not a calibration, so it has no label")
        warnings = list(warnings_of(outcome))
        values = [item["serial"], item["lab_code"], asset_tag, snapshot["days"][-1], snapshot["due_on"] or ""]
        context = {
            "document": snapshot,
            "issue": snapshot["issue"],
            "item": item,
            "lab_letters": LAB_LETTERS,
            "asset_tag": asset_tag,
            "outcome": outcome,
            "warnings": warnings,
            "qr": document.qr(snapshot),
            "size": _size(snapshot, warnings, values),
        }
        return render_to_string("certificates/parts/label.html", context)


def warnings_of(outcome: Outcome) -> Iterator[str]:
    """What a user of the item must know, in few words and without anyone's free text."""
    if outcome.reason or len(outcome.uncalibrated) == len(outcome.channels):
        yield str(outcome.as_left)
        return
    if outcome.out_of_tolerance:
        yield _("Out of tolerance: %(gases)s") % {"gases": _titles(outcome.out_of_tolerance)}
    if outcome.failed_checks:
        yield _("Functional check failed")
    if outcome.uncalibrated:
        yield _("Not calibrated: %(gases)s") % {"gases": _titles(outcome.uncalibrated)}
    for one in outcome.cut_short:
        names = {"gas": one.title, "top": figure(one.high), "unit": unit_symbol(one.unit)}
        if not Decimal(one.low):
            yield _("%(gas)s: only up to %(top)s %(unit)s") % names
        elif one.low == one.high:
            yield _("%(gas)s: only at %(top)s %(unit)s") % names
        else:
            yield _("%(gas)s: only %(low)s to %(top)s %(unit)s") % (names | {"low": figure(one.low)})


def _titles(channels: Sequence[ChannelOutcome]) -> str:
    return ", ".join(channel.title for channel in channels)


def _size(snapshot: Snapshot, warnings: Sequence[str], values: Sequence[str]) -> str:
    """The largest type at which everything has room."""

    def height(text: str, points: float, width: float, letter: float = LETTER) -> float:
        return ceil(len(text) * letter * points / width) * LINE * points

    lab = snapshot["lab"]["name"][:LAB_LETTERS] + (_("SPECIMEN") if snapshot["specimen"] else "")
    for name, points in SIZES:
        needed = height(snapshot["issue"]["number"], 1.2 * points, WIDTH) + height(lab, 0.8 * points, WIDTH)
        # Sentences have narrower letters than codes.
        needed += sum(height(line, 1.2 * points, WIDTH, 0.52) for line in warnings)
        needed += sum(height(value, points, WIDTH - HEADS * points) for value in values)
        if needed <= HEIGHT:
            return name
    return "tiny"
