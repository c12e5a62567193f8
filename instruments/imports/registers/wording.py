"""A record as it is stored, in words, for the dry run."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from instruments import gases
from instruments.registry.models import Channel, Customer, Instrument
from instruments.standards import wording
from instruments.standards.models import Standard
from instruments.standards.pinned import Component
from labcal.metrology import units
from labcal.ui.figures import figure


def customer_lines(customer: Customer) -> list[str]:
    language = customer.get_language_display() if customer.language else ""
    mark = customer.get_decimal_mark_display() if customer.decimal_mark else ""
    return _lines(
        [", ".join(customer.address.splitlines())], [customer.contact, customer.email, language, mark]
    )


def instrument_lines(instrument: Instrument) -> list[str]:
    serial = _("serial number %(serial)s") % {"serial": instrument.serial}
    naming = [instrument.lab_code, f"{instrument.make} {instrument.model}", serial]
    months = instrument.recalibration_months
    agreement = [
        instrument.get_decision_rule_display() if instrument.decision_rule else "",
        instrument.agreed_on and _("agreed on %(day)s") % {"day": instrument.agreed_on.isoformat()},
        months and _("interval in months: %(months)s") % {"months": months},
    ]
    channels = ([_channel(channel)] for channel in instrument.channels.all())
    return _lines([*naming, instrument.get_kind_display(), instrument.customer.name], *channels, agreement)


def cylinder_lines(standard: Standard) -> list[str]:
    edition = standard.editions.get()
    days = {"first": edition.valid_from.isoformat(), "last": edition.valid_until.isoformat()}
    certificate = [
        edition.producer,
        _("certificate %(number)s") % {"number": edition.certificate_number},
        _("valid from %(first)s to %(last)s") % days,
        standard.serial and _("serial number %(serial)s") % {"serial": standard.serial},
        _("in %(matrix)s") % {"matrix": gases.display(edition.values["matrix"])},
    ]
    return _lines(certificate, *([_component(one)] for one in edition.values["components"]))


def _component(stated: Component) -> str:
    """Says "of the value", because beside a gas in % vol a bare % could be either."""
    if "k" not in stated:
        return wording.component(stated)
    unit, parts = units.symbol(stated["unit"]), []
    if "U_percent" in stated:
        parts.append(_("%(size)s %% of the value") % {"size": figure(stated["U_percent"])})
    if "U" in stated:
        parts.append(f"{figure(stated['U'])} {unit}")
    value = f"{gases.display(stated['gas'])} {figure(stated['value'])} {unit}"
    basis = _explosive_limit(stated.get("explosive_limit"))
    return f"{value}, U = {' + '.join(parts)}, k = {figure(stated['k'])}{basis}"


def _channel(channel: Channel) -> str:
    names = {
        "gas": gases.display(channel.gas),
        "start": figure(channel.range_from),
        "end": figure(channel.range_to),
        "unit": units.symbol(channel.unit),
        "step": figure(channel.resolution),
    }
    text = _("%(gas)s %(start)s to %(end)s %(unit)s, resolution %(step)s") % names
    tolerance = _("tolerance ± %(words)s") % {"words": channel.tolerance_in_words}
    text += ", " + (tolerance if channel.has_tolerance else _("no tolerance"))
    text += _explosive_limit(channel.explosive_limit)
    if channel.calibration_gas:
        names = {"gas": gases.display(channel.calibration_gas), "factor": figure(channel.response_factor)}
        text += ", " + _("calibrated with %(gas)s, response factor %(factor)s") % names
    return "; ".join(filter(None, (text, channel.basis_in_words)))


def _explosive_limit(limit: object) -> str:
    return f", 100 {units.symbol('%LEL')} = {figure(limit)} {units.symbol('%vol')}" if limit else ""


def _lines(*lines: Sequence[object]) -> list[str]:
    return [text for parts in lines if (text := " · ".join(map(str, filter(None, parts))))]
