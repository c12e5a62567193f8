"""The sticker for a calibrated instrument."""

from django.template.loader import render_to_string

from certificates import document
from certificates.formats import Snapshot, item_of
from certificates.pdf.render import render_pdf
from labcal.ui.figures import written_in

# The longest number, serial or lab code that each size of type has room for.
SIZES = ((18, "roomy"), (40, "tight"))


def pdf(snapshot: Snapshot) -> bytes:
    issue, item = snapshot["issue"], item_of(snapshot)
    length = max(len(issue["number"]), len(item["serial"]), len(item["lab_code"]))
    context = {
        "document": snapshot,
        "issue": issue,
        "item": item,
        "qr": document.qr(snapshot),
        "size": next((size for most, size in SIZES if length <= most), "tiny"),
    }
    with written_in(snapshot["language"], snapshot["decimal_mark"]):
        markup = render_to_string("certificates/label.html", context)
    return render_pdf(markup, stylesheet=document.stylesheet(("certificates/label.css",)))
