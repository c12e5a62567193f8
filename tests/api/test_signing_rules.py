"""The rules of signing hold for a program as they do in the browser."""

from tests import build
from tests.api.calling import ok, refused


def test_findings_are_answered_by_item_for_the_figures_seen(api, draft, technician):
    slip = f"co-ppm.found.s{draft.pinned['standards'][1]['id']}.reading.1"
    build.enter(draft, technician, {"room.end.temperature": "26", "room.end.humidity": "70", slip: "490"})
    path = f"runs/{draft.pk}/"

    def owed():
        findings = ok(api.get(f"{path}results/"))["findings"]
        return {one["item"]: one for one in findings if one["needs_justification"]}

    seen = owed()
    assert {item: one["kind"] for item, one in seen.items()} == {
        "environment": "deviation",
        "implausible": "check",
    }
    answer = {"justifications": {"environment": "A door stood open."}, "confirmed": {"implausible": True}}
    build.enter(draft, technician, {"room.end.temperature": "45.5"})
    late = api.post(
        f"{path}justifications/", answer | {"seen": {"environment": seen["environment"]["figures"]}}
    )
    assert "changed since they were shown" in refused(late)[""]

    ok(
        api.post(
            f"{path}justifications/", answer | {"seen": {"environment": owed()["environment"]["figures"]}}
        )
    )
    assert owed() == {}
    assert ok(api.post(f"{path}submit/", {}))["status"] == "submitted"


def test_a_new_customer_clears_the_agreement_unless_it_is_carried_over(api):
    item = build.instrument(build.channel(tolerance_absolute="5"), decision_rule="simple")
    path = f"instruments/{item.pk}/"
    kept = ok(api.patch(path, {"customer": build.customer().pk, "same_agreement": True}))
    assert (kept["decision_rule"], kept["channels"][0]["tolerance_absolute"]) == ("simple", "5")
    cleared = ok(api.patch(path, kept | {"customer": build.customer().pk}))
    assert (cleared["decision_rule"], cleared["channels"][0]["tolerance_absolute"]) == ("", None)
