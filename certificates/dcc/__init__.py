"""The Digital Calibration Certificate (PTB DCC 3.3.0) of an issued snapshot."""

from lxml import etree

from certificates.dcc.administration import administrative_data
from certificates.dcc.elements import DCC, IN_SCOPE
from certificates.dcc.results import measurement_results
from certificates.formats import Snapshot
from labcal.ui.figures import written_in

VERSION = "3.3.0"
SCHEMA_LOCATION = "{http://www.w3.org/2001/XMLSchema-instance}schemaLocation"


def xml(snapshot: Snapshot) -> bytes:
    with written_in(snapshot["language"], snapshot["decimal_mark"]):
        root = DCC.digitalCalibrationCertificate(
            administrative_data(snapshot),
            measurement_results(snapshot),
            {SCHEMA_LOCATION: f"https://ptb.de/dcc https://ptb.de/dcc/v{VERSION}/dcc.xsd"},
            schemaVersion=VERSION,
        )
    if not root.xpath("//*[@refId=$id]", id=IN_SCOPE):
        # The Schematron objects to an id that nothing cites.
        etree.strip_attributes(root, "id")
    return etree.tostring(root, encoding="utf-8", xml_declaration=True, pretty_print=True)
