from tools import layers

LAYERS = {"ui": 0, "runs": 1, "registry": 1, "certificates": 2, "quality": 2}


def reaches(name, source):
    return [fault.split()[4].rstrip(";") for fault in layers.upward_reaches(name, source, LAYERS)]


def test_each_circle_is_named():
    imports = {"a": {"b"}, "b": {"c"}, "c": {"a"}, "x": {"y", "a"}, "y": {"x"}, "alone": {"a"}}
    found = [set(line.removeprefix("import circle: ").split(" -> ")) for line in layers.circles(imports)]
    assert sorted(found, key=len) == [{"x", "y"}, {"a", "b", "c"}]


def test_a_template_may_reach_down_and_sideways_but_not_up():
    source = """{% load runs quality %}{% include "ui/form.html" %}{% url 'registry:list' %}
        {% url 'certificates:review' 1 %}{{ run.replacing.reason }} run.certificate in prose"""
    assert reaches("runs/frame.html", source) == ["certificates", "quality", "run.replacing"]
    assert reaches("quality/chain.html", source) == reaches("site/home.html", source) == []
