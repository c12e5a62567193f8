from concurrent.futures import Future
from functools import cache

import pytest

from certificates import document
from certificates.pdf.render import render_pdf


@cache
def blank_pdf():
    return render_pdf("<title>Blank</title><p>Blank", stylesheet="")


@pytest.fixture
def unrendered(monkeypatch):
    """Spares the typesetting, for tests that do not look at the pages. The file is still sealed."""
    pages = Future()
    pages.set_result(blank_pdf())
    monkeypatch.setattr(document, "pdf_to_come", lambda snapshot, attachments=(): pages)
