from django import template

from instruments.runs import cell_words
from instruments.runs.data import RunData
from instruments.runs.method import Part
from instruments.runs.methods.gas_detector.sheet import ENDS, Pass
from labcal.ui.figures import figure

register = template.Library()


@register.filter
def verifications(part: Part, data: RunData) -> list[tuple[str, str, str]]:
    """The indications at t and t + 30 s and the reference, for each end that has both."""
    if part.channel is None:
        return []
    one, rows = Pass(data, part.channel, part.stage), []
    for end in ENDS:
        values = [data.values[key] for key in data.filled(one.check_keys(end))]
        if len(values) == 2:
            first, second = (str(cell_words.NAMES.get(value, figure(value))).lower() for value in values)
            rows.append((first, second, figure(one.verification_reference(end))))
    return rows
