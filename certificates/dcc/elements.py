"""The small pieces of DCC and D-SI markup."""

import re
from collections.abc import Sequence
from typing import Any

from django.utils.translation import get_language
from lxml.builder import ElementMaker

from certificates.pdf.render import without_controls
from labcal.characters import printable
from labcal.metrology import units

Element = Any
NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
# The id of the accreditation statement, which results cite.
IN_SCOPE = "accredited-scope"

UNITS = {name: unit.d_si for name, unit in units.TABLE.items()}


def _add_text(element: Element, text: str) -> None:
    """The schema refuses an identifier that is blank or has spaces round it."""
    element.text = printable(without_controls(text)).strip() or "–"


def _maker(prefix: str) -> Any:
    """Its elements take text, children, lists of children and attributes, and skip None."""
    typemap: dict[type, Any] = {
        str: _add_text,
        list: lambda element, children: element.extend(child for child in children if child is not None),
        type(None): lambda element, nothing: None,
    }
    return ElementMaker(namespace=NAMESPACES[prefix], nsmap=NAMESPACES, typemap=typemap)


DCC, SI = _maker("dcc"), _maker("si")


def ref_type(kind: str) -> dict[str, str]:
    return {"refType": kind} if kind else {}


def words(tag: str, *paragraphs: object) -> Element:
    """A line for each, or None if there is none. A second `content` would count as a translation."""
    text = "\n".join(str(one) for one in paragraphs if one)
    return DCC(tag, DCC.content(text, lang=get_language())) if text else None


def name(text: object) -> Element:
    return words("name", text or "–")


def optional(tag: str, text: str | None) -> Element:
    return DCC(tag, text) if text else None


def software(named: str) -> Element:
    """From such as "labcal 1.0.0". PTB wants a release to be one letter and then numbers."""
    title, version = named.split()
    numbers = re.split(r"\.?[^0-9.]", version)[0]
    return DCC.software(
        name(title), DCC.release(f"v{numbers}"), words("description", numbers != version and named)
    )


def statement(title: object, *texts: object, kind: str = "", then: Element = None) -> Element:
    declaration = words("declaration", *texts)
    return None if declaration is None else DCC.statement(name(title), declaration, then, ref_type(kind))


def identification(issuer: str, value: str, title: str, kind: str = "") -> Element:
    if not value:
        return None
    return DCC.identification(DCC.issuer(issuer), DCC.value(value), name(title), ref_type(kind))


def real(tag: str, title: str, value: str, unit: str, kind: str = "") -> Element:
    return DCC(tag, name(title), SI.real(SI.value(value), SI.unit(UNITS[unit])), ref_type(kind))


def reals(values: Sequence[str], unit: str, uncertainty: Element = None) -> Element:
    return SI.realListXMLList(SI.valueXMLList(" ".join(values)), SI.unitXMLList(UNITS[unit]), uncertainty)
