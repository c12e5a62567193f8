import base64
import gc
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer
from io import BytesIO

import pytest
import segno
import weasyprint
from PIL import Image
from pyhanko.pdf_utils.reader import PdfFileReader

from certificates.pdf import jobs, typesetter
from certificates.pdf.qr import qr_svg
from certificates.pdf.render import Attachment, PackageFetcher, render_pdf


def poppler(tool, pdf, *options):
    return subprocess.run([tool, "-", *options], input=pdf, capture_output=True, check=True).stdout


def text_of(pdf):
    return poppler("pdftotext", pdf, "-").decode().strip()


def fonts_of(pdf):
    rows = [row.split() for row in poppler("pdffonts", pdf).decode().splitlines()[2:]]
    assert all(row[-5:-2] == ["yes"] * 3 for row in rows), "embedded, subset and mapped to Unicode"
    return {row[0].split("+")[1] for row in rows}


@pytest.fixture
def server():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.requests, httpd.url = [], f"http://127.0.0.1:{httpd.server_port}/a"
        threading.Thread(target=httpd.serve_forever, args=[0.01]).start()
        yield httpd
        httpd.shutdown()


def test_the_symbols_of_a_certificate_come_from_the_bundled_font_and_back_as_text():
    words = "certificate office CO₂ µmol ±2.2 −1.8 ≤ ≥ √3 ν Δ 20°C m² ŷ año"
    pdf = render_pdf(f"<p>{words}", stylesheet="")
    assert text_of(pdf) == words
    assert fonts_of(pdf) == {"Source-Sans-Pro"}


def test_characters_that_the_font_lacks_still_come_back_as_text():
    assert text_of(render_pdf("<p>NOₓ min⁻¹", stylesheet="")) == "NOₓ min⁻¹"


def test_each_weight_and_the_italic_have_their_own_face():
    pdf = render_pdf("<p>a <b>b</b> <i>c</i> <span>d</span>", stylesheet="span { font-weight: 600 }")
    assert fonts_of(pdf) == {f"Source-Sans-Pro{face}" for face in ("", "-Bold", "-Italic", "-Semi-Bold")}


def test_attachments_are_associated_files_with_their_details():
    files = [
        Attachment("z.xml", b"<dcc/>", "text/xml", "Certificado de calibración"),
        Attachment("a.dat", b"1,2", "text/csv", "Readings", "Data"),
    ]
    reader = PdfFileReader(BytesIO(render_pdf("<p>a", stylesheet="", attachments=files)))
    specs = [reference.get_object() for reference in reader.root["/AF"]]
    found = [
        (s["/UF"], s["/EF"]["/F"].data, s["/EF"]["/F"]["/Subtype"], s["/Desc"], s["/AFRelationship"])
        for s in specs
    ]
    assert found == [
        ("a.dat", b"1,2", "/text/csv", "Readings", "/Data"),
        ("z.xml", b"<dcc/>", "/text/xml", "Certificado de calibración", "/Alternative"),
    ]
    assert reader.root["/OutputIntents"][0]["/DestOutputProfile"]["/N"] == 3
    assert len(reader.trailer["/ID"]) == 2


def test_the_fetcher_serves_data_and_fonts_only(tmp_path, server):
    private = tmp_path / "private.txt"
    private.write_text("private")
    fetcher = PackageFetcher()
    assert fetcher("data:text/plain,hello").read() == b"hello"
    assert fetcher("font:SourceSansPro").read(4) == b"\0\1\0\0"
    for url in (private.as_uri(), str(private), f"font:{private}", server.url, server.url.upper()):
        with pytest.raises(ValueError, match="URI"):
            fetcher(url)
    assert server.requests == []


def test_a_document_reaches_neither_files_nor_servers(tmp_path, server):
    (tmp_path / "a.css").write_text("p::after { content: 'private' }")
    Image.new("RGB", (3, 3)).save(tmp_path / "a.png")
    logo = "data:image/png;base64," + base64.b64encode((tmp_path / "a.png").read_bytes()).decode()
    urls = [(tmp_path / "a.css").as_uri(), (tmp_path / "a.png").as_uri(), server.url]
    html = "".join(
        f'<link rel=stylesheet href="{url}"><link rel=attachment href="{url}"><img src="{url}">'
        f'<a rel=attachment href="{url}"></a><svg width=9 height=9><image href="{url}"/></svg>'
        for url in urls
    )
    pdf = render_pdf(f'{html}<p>public<img src="{logo}">', stylesheet=f'@import "{server.url}";')
    assert text_of(pdf) == "public"
    assert "/AF" not in PdfFileReader(BytesIO(pdf)).root
    (image,) = poppler("pdfimages", pdf, "-list").splitlines()[2:]
    assert image.split()[9] == b"no", "PDF/A forbids interpolation"
    assert server.requests == []


def test_threads_get_their_own_documents():
    def numbered(number):
        return render_pdf(f"<p>No. {number}", stylesheet=f"p::after {{ content: '/{number % 2}' }}")

    with ThreadPoolExecutor(4) as pool:
        texts = [text_of(pdf) for pdf in pool.map(numbered, range(8))]
    assert texts == [f"No. {number}/{number % 2}" for number in range(8)]


def test_no_document_is_kept():
    typesetter.do(jobs.Pages("<p>a", ""))
    gc.collect()
    assert not [kept for kept in gc.get_objects() if type(kept) in (weasyprint.Document, weasyprint.HTML)]


def test_the_printed_qr_code_has_every_module_and_a_quiet_zone():
    url = "https://lab.example/verify/0123456789abcdef?a=1&b=2"
    modules = [list(row) for row in segno.make_qr(url, error="m").matrix_iter(border=4)]
    side = len(modules) * 4
    page = f"@page {{ size: {side}px; margin: 0; background: #000 }}"
    page += "body { margin: 0 } svg { display: block }"
    picture = Image.open(
        BytesIO(poppler("pdftoppm", render_pdf(qr_svg(url), stylesheet=page), "-gray", "-r", "96"))
    )
    centres = range(2, side, 4)
    assert [[picture.getpixel((x, y)) < 128 for x in centres] for y in centres] == modules
