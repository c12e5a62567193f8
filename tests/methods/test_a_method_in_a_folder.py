from copy import deepcopy

import pytest

from certificates.quality import chain, impact
from instruments.runs import method_folders
from instruments.runs.data import RunData
from instruments.runs.method import methods
from tests import build

PATH = "tests.methods.halving.Halving"


@pytest.fixture
def halving(settings):
    settings.LABCAL_METHODS = [*settings.LABCAL_METHODS, PATH]
    engines = deepcopy(settings.TEMPLATES)
    engines[0]["DIRS"] += method_folders.template_folders([PATH])
    engines[0]["OPTIONS"]["libraries"] |= method_folders.filter_libraries([PATH])
    settings.TEMPLATES = engines
    methods.cache_clear()
    yield methods()["halving"]
    methods.cache_clear()


def test_three_levels_from_one_cylinder_are_traced_and_revised(halving, technician, manager):
    parent = build.cylinder(technician, "100", "4")
    edition = parent.editions.get()
    run = build.open_run(technician, "halving", build.instrument(), build.setup("halving", parent=parent.pk))
    levels = halving.references(RunData.of(run))
    assert [(level.value, level.editions) for level in levels] == [
        (value, {edition.pk}) for value in ("25", "50", "100")
    ]
    build.enter(run, technician, {f"{level.key}.{n}": level.value for level in levels for n in (1, 2)})

    certificate = build.sign(build.submit(run, technician), manager)

    assert "Halved: 25.0 / 50.0 / 100.0" in " ".join(build.pdf_text(certificate.pdf.read()))
    assert [link.edition for link in chain.above(certificate)] == [edition]
    revised = deepcopy(edition.values)
    revised["components"][0]["value"] = "108"
    (affected,) = impact.analyse(edition, revised)
    assert [pair.revised.value for pair in affected.pairs] == ["2.0", "4.0", "8.0"]


def test_every_standard_but_the_auxiliary_ones_is_behind_a_reference(draft):
    references = methods()[draft.method].references(RunData.of(draft))
    assert set().union(*(one.editions for one in references)) == {one.pk for one in draft.editions.all()}
