"""What a document says of a CO₂ analyser's adjustments: only what the recorded indications show."""

from collections.abc import Sequence
from typing import cast

from django.utils.translation import gettext as _

from instruments import gases
from instruments.runs.data import RunData
from instruments.runs.method import Part
from instruments.runs.methods.ndir import Analyser
from instruments.runs.methods.ndir_sheet import Sheet
from labcal import metrology
from labcal.metrology.results import AsFound

# The day, and its indications in the order of ndir.ADJUSTMENT_STEPS.
Occasion = tuple[str | None, Sequence[str | None]]


def account(data: RunData, occasions: Sequence[Occasion]) -> list[str]:
    """An adjustment is on record by the indication after it."""
    analyser = Analyser(data)
    if data.setup["unadjusted"]:
        return [_("No adjustment was made.")]
    zeros, spans = ([steps[after] is not None for _day, steps in occasions] for after in (1, 3))
    sentences = []
    if not any(zeros):
        sentences.append(_("No adjustment of the zero is on record."))
    elif zero_gas := analyser.zero_gas:
        names = {"gas": gases.display(zero_gas["matrix"]), "code": zero_gas["code"]}
        sentences.append(_("The zero was adjusted with %(gas)s (%(code)s).") % names)
    else:
        sentences.append(_("The zero was adjusted, with a gas that is not on record."))
    if any(spans):
        text = _("The span was adjusted with the mixture of %(mixture)s.")
        sentences.append(text % {"mixture": analyser.levels[-1].title})
    else:
        sentences.append(_("No adjustment of the span is on record."))
    if len(occasions) > 1 and all(zeros) and all(spans):
        sentences.append(_("Both were adjusted before each day’s readings."))
    elif any(any(done) and not all(done) for done in (zeros, spans)):
        sentences.append(_("That is on record only for the days with an indication after adjustment."))
    if any(zeros) or any(spans):
        sentences.append(_("The results hold for the analyser so adjusted."))
    return sentences


def as_found(data: RunData, part: Part) -> AsFound | None:
    """None for a raw signal, and where nothing was adjusted. A part of release 1.0.0 is calculated anew."""
    if data.setup["unadjusted"] or not part.points:
        return None
    if "as_found" in part.result:
        return cast(AsFound, part.result["as_found"])
    sheet, (first, *others) = Sheet(data), part.document["days"]
    days = [{**first, "adjustment": sheet.adjustment_document("day1.adjustment")}, *others]
    # The curve plays no part in it, and takes long to fit.
    document = {**part.document, **sheet.zero_gas_document(), "days": days, "curve": None}
    return cast(AsFound, metrology.calculate(document)["as_found"])
