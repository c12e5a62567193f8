import json

import pytest

from certificates import formats
from labcal.records import canonical
from labcal.records.typed import MalformedRecord

pytestmark = pytest.mark.usefixtures("unrendered")


def test_a_snapshot_is_read_unchanged_by_its_format_or_refused_by_name(certificate):
    assert canonical.dumps(formats.read(certificate.snapshot_json)) == certificate.snapshot_json
    stored = json.loads(certificate.snapshot_json)
    with pytest.raises(formats.LaterFormat, match="later version of labcal, in format 99"):
        formats.read(json.dumps(stored | {"format": 99}))
    with pytest.raises(MalformedRecord, match="states no format"):
        formats.read("{}")
    del stored["issue"]["signer"]
    with pytest.raises(MalformedRecord, match=r"issue\.signer"):
        formats.read(json.dumps(stored))


def test_a_page_says_that_a_document_is_of_a_later_format(certificate, manager, client_of, monkeypatch):
    monkeypatch.delitem(formats._READERS, formats.FORMAT)
    client = client_of(manager)
    for path in (certificate.get_absolute_url(), f"/check/{certificate.token}"):
        page = client.get(path)
        assert page.status_code == 409 and "Upgrade labcal to open it" in page.text
    assert client.get(f"/certificates/{certificate.pk}/pdf/").content == certificate.pdf.read()
