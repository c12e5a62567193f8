"""PTB's schema and Schematron for the Digital Calibration Certificate, offline, from the dcclib package."""

from functools import cache
from importlib import resources
from typing import TYPE_CHECKING

from lxml import etree

if TYPE_CHECKING:
    from dcclib.validation import SchematronValidator


def _file(name: str) -> str:
    return str(resources.files("dcclib") / "validation" / "schema" / name)


@cache
def _schema() -> etree.XMLSchema:
    return etree.XMLSchema(etree.parse(_file("dcc/v3.3.0.xsd"), etree.XMLParser(no_network=True)))


@cache
def _schematrons() -> dict[str, "SchematronValidator"]:
    """The package's compiled rules, and its source of them, which is stricter."""
    from dcclib.validation import SchematronValidator

    return {
        "dcc.svrl": SchematronValidator.for_dcc(),
        "dcc.sch": SchematronValidator.from_file(_file("dcc.sch")),
    }


def faults(xml: bytes) -> list[str]:
    """Warnings count too, and so do the Schematron's reports of errors, which dcclib lets pass."""
    schema = _schema()
    schema.validate(etree.fromstring(xml))
    found = [f"schema: {error.message}" for error in schema.error_log]
    for name, schematron in _schematrons().items():
        result = schematron.validate_str(xml.decode())
        reports = [one for one in result.successful_reports if one.role in ("error", "warning")]
        found += [f"{name}: {' '.join(one.text.split())}" for one in (*result.failed_assertions, *reports)]
    return list(dict.fromkeys(found))
