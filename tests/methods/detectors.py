"""A four-gas detector, its zero air and its one mixture."""

from decimal import ROUND_HALF_UP, Decimal

from tests import build

KEYS = ("co-ppm", "h2s-ppm", "ch4-lel", "o2-vol")


def four_gas(**fields):
    return build.instrument(
        build.channel("CO", "ppm", "500", tolerance_absolute="5", tolerance_percent="10"),
        build.channel("H2S", "ppm", "100", "0.1", tolerance_absolute="2", tolerance_percent="10"),
        build.channel("CH4", "%LEL", "100", tolerance_absolute="5", explosive_limit="4.4"),
        build.channel("O2", "%vol", "25", "0.1", tolerance_absolute="0.5"),
        **{"decision_rule": "simple"} | fields,
    )


def component(gas, value, unit, **more):
    stated = {"limit": "0.1"} if value == "0" else {"U_percent": "1", "k": "2"}
    return {"gas": gas, "value": value, "unit": unit, **stated, **more}


def cylinder(by, code, *components, matrix="N2"):
    return build.standard(by, "cylinder", {"matrix": matrix, "components": list(components)}, code=code)


def zero_gas(by, code="AIR", oxygen="20.9"):
    free = [component(gas, "0", "ppm") for gas in ("CO", "H2S", "CH4")]
    return cylinder(by, code, *free, component("O2", oxygen, "ppm" if oxygen == "0" else "%vol"))


def mixture(by, code="MIX", values=("100", "25", "2.20", "18.0")):
    stated = zip(("CO", "H2S", "CH4", "O2"), values, ("ppm", "ppm", "%vol", "%vol"), strict=True)
    return cylinder(by, code, *(component(*one) for one in stated))


def open_run(by, item, cylinders, **fields):
    usual = {"cylinders": [one.pk for one in cylinders], "readings": 10, "stabilisation_seconds": 180}
    return build.open_run(by, "gas-detector", item, build.setup("gas-detector", **usual | fields))


def perfect(run):
    """What a faultless unit shows in every cell that Enter visits and that is still empty."""
    evaluation, values = build.evaluate(run), {}
    for key, (cell, *_rest) in evaluation.worksheet.places.items():
        if cell.kind == "answer":
            values[key] = "1"
        elif cell.expected and cell.need != "optional":
            values[key] = str(Decimal(cell.expected).quantize(Decimal(cell.resolution), ROUND_HALF_UP))
    return {key: text for key, text in (build.ROOM | values).items() if key not in evaluation.data.values}


def answers_due(run):
    return [(found.code, found.message) for found in build.evaluate(run).findings if not found.note]
