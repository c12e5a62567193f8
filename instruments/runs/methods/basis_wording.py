"""What a document says of a channel's mass factor and of ozone's absorption coefficient."""

from django.utils.translation import gettext as _

from instruments.registry import basis
from instruments.registry.pinned import PinnedChannel
from instruments.standards.pinned import PinnedInstrument
from labcal.metrology import ozone
from labcal.ui.figures import figure


def mass_statement(channel: PinnedChannel, title: str) -> str:
    """Empty for a channel that is not in a mass unit."""
    if (scale := basis.mass_scale(channel)) is None:
        return ""
    names = {
        "gas": title,
        "factor": basis.factor_in_words(scale, channel["unit"]),
        "conditions": basis.conditions_in_words(scale.conditions) if scale.conditions else "",
        "mass": figure(scale.molar_mass),
    }
    if not scale.rounded:
        text = _(
            "%(gas)s: mass concentrations are at %(conditions)s. With a molar mass of %(mass)s g/mol, "
            "%(factor)s. The factor is taken as exact."
        )
    elif scale.conditions:
        text = _(
            "%(gas)s: mass concentrations are at %(conditions)s, by the analyser’s own factor: %(factor)s. "
            "The factor is taken as exact."
        )
    else:
        text = _(
            "%(gas)s: mass concentrations are by the analyser’s own factor: %(factor)s. Its conditions were "
            "not stated. The factor is taken as exact."
        )
    return text % names


def ozone_statement(channel: PinnedChannel, standard: PinnedInstrument | None = None) -> str:
    """Without a `standard` it speaks of the analyser alone, and is empty if that states none."""
    own, other = basis.ozone_coefficient(channel), basis.ozone_coefficient(standard or {})

    def said(coefficient: str) -> str:
        return basis.coefficient_in_words(coefficient) if coefficient else _("not stated")

    if standard is None:
        return own and _("Ozone absorption coefficient of the analyser: %(analyser)s.") % {
            "analyser": said(own)
        }
    text = _("Ozone absorption coefficient of the analyser: %(analyser)s; of %(code)s: %(standard)s.")
    if own and other and own != other:
        text += " " + _(
            "The corrections bring the analyser’s indications to the standard’s coefficient, so they include "
            "the %(percent)s %% by which the two differ."
        )
    gap = figure(ozone.gap_percent(own, other)) if own and other else ""
    return text % {"analyser": said(own), "code": standard["code"], "standard": said(other), "percent": gap}
