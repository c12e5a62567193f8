"""Characters that the fonts lack, and text that would mislead in print."""

import subprocess

import pytest
from django.core.exceptions import ValidationError

from certificates import document, snapshot
from certificates.models import Certificate
from instruments.registry.models import Customer
from instruments.runs import guards, opening
from instruments.runs.method import methods
from instruments.runs.sources import citation
from labcal.accounts.models import Lab
from tests import build
from tests.certificates import steps

# No font may stand in for a private character, whichever fonts this machine has.
PRIVATE = "\ue123"


def test_symbol_font_characters_print_and_an_override_turns_nothing_round(technician, manager):
    item = build.instrument(model="GX\u202e-3210")
    certificate = steps.issue(technician, manager, item, remarks="Within \uf0b1 2 \uf06dmol/mol.")
    for text in (" ".join(build.pdf_text(certificate.pdf.read())), certificate.xml.read().decode()):
        assert "Within ± 2 µmol/mol." in text
        assert "GX-3210" in text


def test_a_missing_character_is_named_before_submission_if_it_would_be_printed(technician):
    item = build.instrument(agreement_note=f"Not printed {PRIVATE}")
    run = build.detector_run(technician, item, remarks=f"Ask for {PRIVATE} at the gate.")
    [obstacle] = guards.obstacles(run, build.evaluate(run))
    assert f"cannot print U+E123 in “Ask for {PRIVATE} at the gate.”" in obstacle
    with pytest.raises(ValidationError, match=r"U\+E123"):
        build.submit(run, technician)
    draft = document.pdf(snapshot.content_of(run, Lab.current()))
    assert "Ask for [U+E123] at the gate." in " ".join(build.pdf_text(draft))

    opening.amend_setup(by=technician, run=run, fields={"remarks": "Ask at the gate."})
    assert build.submit(run, technician).status == "submitted"


def test_text_that_comes_after_submission_is_named_at_signing(submitted, manager):
    with pytest.raises(ValidationError, match=r"U\+E123 in “Quinn"):
        build.sign(submitted, build.user("manager", f"Quinn {PRIVATE}"))
    Customer.objects.update(address=f"1 {PRIVATE} Road")
    with pytest.raises(ValidationError, match=r"U\+E123 in “1 "):
        build.sign(submitted, manager)
    assert not Certificate.objects.exists()


def test_a_spanish_certificate_of_methane_in_air(technician, manager):
    item = build.instrument(
        build.channel("CH4", "%LEL", explosive_limit="4.4", tolerance_absolute="5"),
        customer=build.customer(language="es"),
        decision_rule="simple",
    )
    stated = [
        {"value": "0", "limit": "0.001"},
        *({"value": v, "U_percent": "2", "k": "2"} for v in ("2.068", "4.312")),
    ]
    cylinders = [
        build.standard(
            technician, "cylinder", {"matrix": "Air", "components": [{"gas": "CH4", "unit": "%vol", **one}]}
        )
        for one in stated
    ]
    setup = build.setup("gas-detector", readings=10, stabilisation_seconds=60)
    run = build.open_run(
        technician, "gas-detector", item, setup | {"ch4-lel_cylinders": [one.pk for one in cylinders]}
    )
    build.enter(run, technician, build.detector_values(cylinders, "ch4-lel.found"))
    pdf = build.sign(build.submit(run, technician), manager).pdf.read()
    text = " ".join(build.pdf_text(pdf))
    assert "de 0 a 100 % LIE" in text
    assert "% LEL" not in text
    assert "Matriz: Aire" in text
    assert "U = 2 % del" in text
    assert "CEM QU-012, edición digital 1" in text
    assert b"Italic" in subprocess.run(["pdffonts", "-"], input=pdf, capture_output=True, check=True).stdout


@pytest.mark.parametrize("method", methods().values(), ids=methods())
def test_every_method_cites_its_source_in_full(method):
    assert citation(method.procedure) != method.procedure
