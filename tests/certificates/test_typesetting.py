import re
import subprocess

import pytest

from certificates import document
from certificates.pdf.render import render_pdf
from certificates.typesetting import typeset
from tests import build


def marked(markup, language="en"):
    """Italics between stars, indices after an underscore, and what is kept whole in brackets."""
    set_text = re.sub(r"<span>(\s+)</span>", r"\1", typeset(markup, language))
    text = re.sub('<span class="nowrap">(.*?)</span>', r"[\1]", set_text, flags=re.DOTALL)
    return re.sub("</?i>", "*", text).replace("<sub>", "_").replace("</sub>", "")


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("en", "CO₂ [2.000 % vol], [*U* = 0.2 %] of the value ([*k* = 2])"),
        ("en", "After [180 s] at [500 ml/min], Student’s *t* and *s*, in [nmol/mol]."),
        ("en", "Pass if *e* ≤ *T* − *U*. A type A term, e.g. a U-tube."),
        ("en", "*x* = *b*₀ + *b*_1·*y* + *b*_2·*y*², and *E*_n numbers"),
        (
            "es",
            "La indicación *y*, en mV, es *y* = *m*·*x* + *b*. Con *m* y *b*, *x* = (*y* − *b*)/*m*.",
        ),
        ("es", "La indicación *y* está en mV y la indicación y el error, entre 2 y [−0,5 % LIE]."),
        ("es", "En 2 niveles el número *E*_n es alto e incierto. En todos, *E*_n = 2 u otro."),
        ("es", "<th>Indicación media *y*<small>[mmol/mol]</small></th><p>Cero y <b>span</b></p>"),
        ("en", '<table class="identity"><td>Sniffer T, series k<br>*U* = 2</td></table><p>*T*</p>'),
        ("en", '<p class="lines">Box 5\nh</p><svg><text>U in ml/min</text><path d="m 1 s"/></svg>'),
        ("en", '<svg><text text-anchor="middle">Error ± U</text></svg>'),
        ("en", '<p title="k = 2">&lt;b&gt; O&#x27;s &amp;t</p>'),
    ],
)
def test_units_and_symbols(language, expected):
    assert marked(re.sub(r"[][*_]", "", expected), language) == expected


def test_no_width_of_page_parts_a_unit_from_its_number():
    text = "The flow was 500 ml/min at 2.05 % vol and 21.5 °C."
    boxes = "".join(f'<p style="width: {width}mm">{text}</p>' for width in range(18, 70, 2))
    pdf = render_pdf(typeset(boxes, "en"), stylesheet=".nowrap { white-space: nowrap }")
    lines = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True).stdout.decode()
    assert [lines.count(whole) for whole in ("500 ml/min", "2.05 % vol", "21.5 °C")] == [26] * 3


def test_a_unit_at_the_end_of_a_line_leaves_no_word_alone_on_it():
    text = "Each reading was taken once the display had stopped moving, at 120 s and with U known."
    boxes = "".join(f'<p style="width: {tenths / 10}mm">{text}</p>' for tenths in range(800, 1500, 5))
    pdf = render_pdf(typeset(boxes, "en"), stylesheet=".nowrap { white-space: nowrap }")
    lines = subprocess.run(["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True).stdout.decode()
    assert lines.count("Each reading was taken") == 140


def first_pages_of(before, block, heights):
    """The text of page one, for each height in mm of blank space between `before` and `block`."""
    for height in heights:
        markup = f'{before}<div style="height: {height}mm"></div>{block}'
        yield build.pdf_text(render_pdf(markup, stylesheet=document.stylesheet()))[0]


def test_no_paragraph_pushes_the_signature_off_page_one():
    signature = '<p><span class="foot">Authorised by<br>Quinn<br>Manager<br>Today</span></p>'
    paragraph = "<p>" + "<br>".join(["A line"] * 4) + "</p>"
    assert all("Authorised by" in page for page in first_pages_of(signature, paragraph, range(218, 240, 3)))


def test_a_table_turns_the_page_with_its_plot():
    part = (
        '<div class="together"><table class="figures"><tr><td>Readings</td></tr></table></div>'
        '<figure><div style="height: 40mm"></div><figcaption>Plot</figcaption></figure>'
    )
    pages = first_pages_of("<p>Before</p>", part, (180, 225))
    assert [("Readings" in page, "Plot" in page) for page in pages] == [(True, True), (False, False)]
