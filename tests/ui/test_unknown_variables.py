import pytest
from django.core.exceptions import ValidationError
from django.template import Context, Engine, Origin, Template

from certificates.models import Certificate
from labcal.ui.templatetags import unknown
from tests import build

CONTEXT = {"point": {"U": "1.2", "verdict": None}, "issue": None}


def render(source):
    template = Template(source, Origin("page", "page.html"), engine=Engine.get_default())
    return template.render(Context(CONTEXT))


@pytest.mark.parametrize(
    "source",
    [
        "{{ point.typo }}",
        "{{ typo }}",
        "{{ point.typo|figure }}",
        '{{ point.typo|default:"–" }}',
        "{% if point.typo %}x{% endif %}",
        "{% if point.U and not point.typo %}x{% endif %}",
        "{% if point.U == point.verdict|default:point.typo %}x{% endif %}",
        "{% for one in point.typo %}x{% endfor %}",
        "{% with U=point.typo %}x{% endwith %}",
        "{% blocktranslate with U=point.typo %}{{ U }}{% endblocktranslate %}",
        "{% blocktranslate with U=point.U %}{{ typo }}{% endblocktranslate %}",
    ],
)
def test_an_unknown_name_is_refused_in_a_document_and_only_logged_on_a_page(source, unknown_variables):
    with pytest.raises(ValidationError, match="typo"), unknown.refused():
        render(source)
    assert not unknown_variables
    assert "typo" not in render(source)
    assert "typo" in unknown_variables.pop().getMessage()


def test_none_and_optional_names_are_not_unknown():
    source = (
        '{{ issue.number|default:"draft" }} {{ point.verdict.word }}{{ point.tolerance|optional|figure }} '
        "{% if point.tolerance|optional %}T{% endif %}{{ point.U|optional }}"
    )
    with unknown.refused():
        assert render(source) == "draft – 1.2"


def test_a_mistyped_key_in_a_results_template_stops_the_signing(submitted, manager, settings, tmp_path):
    (tmp_path / "methods").mkdir()
    (tmp_path / "methods/gas-detector.html").write_text("{{ parts.0.0.points.0.reported.corection|figure }}")
    (engine,) = usual = settings.TEMPLATES
    settings.TEMPLATES = [engine | {"DIRS": [tmp_path, *engine["DIRS"]]}]
    with pytest.raises(ValidationError, match=r"reported\.corection \(methods/gas-detector\.html\)"):
        build.sign(submitted, manager)
    assert not Certificate.objects.exists()
    settings.TEMPLATES = usual
    assert build.sign(submitted, manager).number.endswith("0001")
