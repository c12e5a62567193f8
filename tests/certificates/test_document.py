"""The issued files, read by Poppler and a QR reader."""

import re
import subprocess
from io import BytesIO
from itertools import combinations

import zxingcpp
from lxml import etree
from PIL import Image

from certificates import label
from instruments.registry.models import Customer, Instrument
from instruments.standards.models import Standard
from labcal.accounts.models import Lab, User
from labcal.records import files
from tests import build
from tests.certificates import steps
from tests.certificates.test_seal import pdfsig
from tests.methods import bench

MM = 72 / 25.4


def poppler(pdf, *command):
    return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout


def scanned(pdf, dots):
    page = Image.open(BytesIO(poppler(pdf, "pdftoppm", "-r", str(dots), "-l", "1", "-gray", "-")))
    return [code.text for code in zxingcpp.read_barcodes(page)]


def assert_tidy(pdf, margin):
    """No word runs into a side margin, off the page or over another."""
    for page in etree.fromstring(poppler(pdf, "pdftotext", "-bbox", "-", "-")).iter("{*}page"):
        words = [
            (word.text, *(float(word.get(edge)) for edge in ("xMin", "xMax", "yMin", "yMax")))
            for word in page
        ]
        for text, left, right, top, bottom in words:
            assert margin - 1 <= left and right <= float(page.get("width")) - margin + 1, text
            assert top >= 0 and bottom <= float(page.get("height")), text
        for one, other in combinations(words, 2):
            across = min(one[2], other[2]) - max(one[1], other[1])
            down = min(one[4], other[4]) - max(one[3], other[3])
            assert across < 0.5 or down < 0.25 * min(one[4] - one[3], other[4] - other[3]), (one, other)


def test_the_co_certificate_is_two_sealed_pages_with_its_xml_and_code(technician, manager, tmp_path):
    Lab.objects.update(public_url="https://lab.example")
    certificate = steps.issue(technician, manager, build.instrument(recalibration_months=12))
    pdf, address = certificate.pdf.read(), f"https://lab.example/check/{certificate.token}"
    report = pdfsig(tmp_path, pdf)
    assert "Signature is Valid" in report and "Total document signed" in report
    subprocess.run(["pdfdetach", "-saveall", "sealed.pdf"], cwd=tmp_path, check=True)
    assert (tmp_path / f"{certificate}.xml").read_bytes() == certificate.xml.read()
    assert scanned(pdf, 150) == [address]
    first, second = build.pdf_text(pdf)
    for words in ("Quinn Manager", "self-signed", "relate only to the item", certificate.customer_name):
        assert words in first
    assert "47.0 48.8 −1.8 2.2 2 98.0 98.7 −0.7 2.1 2" in second and "End of the certificate" in second

    sticker = label.pdf(certificate.snapshot)
    assert scanned(sticker, 203) == [address]
    [text] = build.pdf_text(sticker)
    item = certificate.instrument
    assert f"{certificate} Serial {item.serial} Lab code {item.lab_code}" in text
    assert "Calibrated 2025-03-10 Due 2026-03-10" in text


def longest(model, *names, letter):
    return {name: letter * model._meta.get_field(name).max_length for name in names}


def test_the_longest_names_lose_nothing_and_overlap_nothing(technician, manager):
    logo = BytesIO()
    Image.new("RGB", (1200, 300), "teal").save(logo, "PNG")
    picture = files.store("logo.png", logo.getvalue())
    Lab.objects.update(
        **longest(
            Lab, "name", "address", "contact", "accreditation_body", "accreditation_number", letter="Ŵ"
        ),
        logo=picture,
        accreditation_mark=picture,
        certificate_format="M" * 26 + "{year}{number}",
        public_url=f"https://{'w' * 60}.example/{'w' * 100}",
    )
    bench.scope("CO", "ppm", "5", "500", cmc_percent="1")
    User.objects.filter(pk=manager.pk).update(**longest(User, "name", "job_title", letter="Ø"))
    User.objects.filter(pk=technician.pk).update(**longest(User, "name", letter="Ñ"))
    item = build.instrument(
        customer=build.customer(**longest(Customer, "name", "address", letter="Æ")),
        recalibration_months=12,
        **longest(Instrument, "make", "model", "serial", "lab_code", letter="Œ"),
    )
    cylinders = [
        build.cylinder(
            technician,
            value,
            code=value.rjust(50, "Þ"),
            **longest(Standard, "description", "serial", letter="Ð"),
        )
        for value in build.CO_READINGS
    ]
    texts = {"condition": "Ç" * 1000, "place": "Ç" * 300, "deviations": "ç " * 2000, "remarks": "ç" * 4000}
    original = steps.issue(technician, manager, item, cylinders, **texts)
    Customer.objects.update(name="æ" * 200)
    new = steps.replace(original, technician, manager, "ß" * 2000)

    pdf = new.pdf.read()
    pages = build.pdf_text(pdf)
    text = " ".join(pages)
    # The change of name prints the customer twice more.
    counts = {"Ø": 400, "Ñ": 200, "Œ": 350, "Ð": 900, "Ç": 1300, "ç": 6000, "ß": 2000, "æ": 400, "Æ": 1700}
    assert {letter: text.count(letter) for letter in counts} == counts
    assert all(f"Page {number} of {len(pages)}" in page for number, page in enumerate(pages, 1))
    assert "replaces" in pages[0]
    assert scanned(pdf, 300) == [new.snapshot["issue"]["url"]]
    assert_tidy(pdf, 20 * MM)
    sticker = label.pdf(new.snapshot)
    assert [page.count("Œ") for page in build.pdf_text(sticker)] == [150]
    assert_tidy(sticker, 1 * MM)


def test_two_hundred_points_keep_every_row_under_repeated_heads(technician, manager):
    item, levels = bench.meter("non-binary", tolerance_percent="2"), range(1001, 1201)
    key = item.channels.get().key
    own = {
        f"{key}_standard": bench.reference_meter(technician).pk,
        f"{key}_levels": " ".join(map(str, levels)),
    }
    run = build.open_run(technician, "flow-meter", item, build.setup("flow-meter", readings=3, **own))
    values = dict(build.ROOM)
    for level, grid in zip(levels, build.evaluate(run).worksheet.grids[1:-1], strict=True):
        for column, text in enumerate((f"{level}.00", f"{level + 3}.00")):
            values |= {cell.key: text for cell in grid.column_cells(column) if cell.counted}
    build.enter(run, technician, values)
    certificate = build.sign(build.submit(run, technician), manager)

    pdf = certificate.pdf.read()
    pages = build.pdf_text(pdf)
    for level, point in zip(levels, certificate.snapshot["parts"][0]["result"]["points"], strict=True):
        row = [point["reported"][key] for key in ("reference", "mean", "correction", "U", "k", "tolerance")]
        assert [float(figure) for figure in row[:3]] == [level, level + 3, -3]
        [page] = [page for page in pages if " ".join(row).replace("-", "−") in page]
        assert "Reference value Mean indication Correction Uncertainty U" in page
    assert len(re.findall("Pass|Fail|Conditional", " ".join(pages[1:]))) == len(levels)
    assert "Results" in pages[1] and "1001.00 1004.00" in pages[1]
    assert_tidy(pdf, 20 * MM)
