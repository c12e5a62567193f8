from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse

from instruments.registry import catalogue
from instruments.registry.models import InstrumentModel
from labcal.audit import trail
from tests import build
from tests.orders import boxes
from tests.procedures import approved
from tests.site.pages import Tab


def test_a_model_is_made_from_an_instrument_and_edited(technician, manager, client_of):
    unit = build.instrument(
        build.channel(tolerance_absolute="5"),
        build.channel("O2", "%vol", "25", "0.1"),
        decision_rule="guarded",
    )
    client, procedure = client_of(technician), approved.portable(manager)
    address = reverse("registry:new-model", query={"like": unit.pk})
    assert address in client.get(unit.get_absolute_url()).text

    Tab(client, address).send({"procedure": procedure.pk})
    model = InstrumentModel.objects.get()
    assert (str(model), model.decision_rule, model.procedure) == ("Acme Sniffer", "guarded", procedure)
    assert catalogue.channel_rows(model) == catalogue.channel_rows(unit)
    assert catalogue.model_of(unit) == model
    assert address not in client.get(unit.get_absolute_url()).text
    assert "already listed" in Tab(client, address).send().response.text

    Tab(client, reverse("registry:edit-model", args=[model.pk])).send({"channels.0.tolerance_absolute": "7"})
    assert model.channels.first().tolerance_absolute == Decimal(7)
    assert unit.channels.first().tolerance_absolute == Decimal(5)
    assert trail.history(model).last().details["changes"] == {"tolerance_absolute": ["5", "7"]}
    assert "7 ppm" in " ".join(client.get(model.get_absolute_url()).text.split())
    assert "Sniffer" in client.get(reverse("registry:models"), {"q": "acme"}).text


def test_a_model_keeps_the_rules_of_an_instrument(technician, manager, assessor):
    flow = {"unit": "ml/min", "range_to": "500", "resolution": "1"}
    for channel, fields, place in (
        (boxes.CO, {"decision_rule": ""}, "decision_rule"),
        (boxes.CO | {"unit": "ml/min"}, {}, "channels.0.unit"),
        (flow, {"kind": "flow-meter", "procedure": approved.portable(manager)}, "procedure"),
    ):
        with pytest.raises(ValidationError) as refused:
            boxes.model(technician, channel, **fields)
        assert list(refused.value.message_dict) == [place]
    with pytest.raises(PermissionDenied):
        boxes.model(assessor)
    assert not InstrumentModel.objects.exists()


def test_a_unit_has_no_model_where_two_variants_fit_it(technician):
    unit, first = build.instrument(), boxes.model(technician)
    boxes.model(technician, boxes.CO | {"range_to": "500"}, variant="Wide")
    assert catalogue.model_of(unit) == first
    boxes.model(technician, boxes.CO | {"tolerance_absolute": "3"}, variant="Strict")
    assert catalogue.model_of(unit) is None
