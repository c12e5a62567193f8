"""The nominal levels of a set-up, as people type them."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from labcal.metrology.schema import MAX_POINTS
from labcal.tables.numbers import plain
from labcal.ui.figures import figure
from labcal.ui.forms import NumberField, not_negative

SEPARATOR = "; "
# A level is part of its cells' keys.
LONGEST_LEVEL = 12


class LevelsField(forms.CharField):
    """Nominal values in the order of measuring, kept as text with one spelling for each."""

    def __init__(self, *, top: str, **options: Any) -> None:
        super().__init__(max_length=LONGEST_LEVEL * MAX_POINTS, **options)
        self.top = top

    def to_python(self, value: object) -> str:
        words = [word for word in re.split(r",?\s+|;|,$", super().to_python(value) or "") if word]
        if len(words) > MAX_POINTS:
            raise ValidationError(_("A run has at most %(limit)s points.") % {"limit": MAX_POINTS})
        return SEPARATOR.join(map(self._level, words))

    def _level(self, word: str) -> str:
        number = NumberField(validators=[not_negative]).clean(word)
        if number > Decimal(self.top):
            text = _("%(level)s is above the instrument’s range, which ends at %(top)s.")
            raise ValidationError(text % {"level": word, "top": figure(self.top)})
        if len(level := plain(number.normalize())) > LONGEST_LEVEL:
            raise ValidationError(_("%(level)s has too many digits for a nominal value.") % {"level": word})
        return level
