"""Four-gas detectors under the lab's procedure for portables, each with its own fate."""

from tests import build
from tests.methods import detectors
from tests.procedures import approved

EVERY_CHECK = [
    *({"key": key, "kind": "works", "name": ""} for key in ("sound", "light", "vibration")),
    {"key": "alarms", "kind": "alarms", "name": ""},
    {"key": "response-time", "kind": "response-time", "name": "", "limit": "60"},
]
ALARMS = {
    "co-ppm": ("25", "100"),
    "h2s-ppm": ("5", "10"),
    "ch4-lel": ("10", "20"),
    "o2-vol": ("19.5", "23.5"),
}


class Workshop:
    def __init__(self, technician, manager, **rules):
        self.by, self.manager = technician, manager
        self.procedure = approved.portable(manager, **rules)
        self.cylinders = [detectors.zero_gas(technician), detectors.mixture(technician)]

    def run(self, item=None, shows=(), **setup):
        """Faultless, but for `shows`: texts by the start of their cells' keys, with MIX for the mixture."""
        item = item or detectors.four_gas(recalibration_months=6)
        run = detectors.open_run(self.by, item, self.cylinders, **approved.setup(self.procedure) | setup)
        if "not_calibrated" in setup:
            return run
        values, cells = detectors.perfect(run), build.evaluate(run).worksheet.places
        for key, points in ALARMS.items():
            values |= {
                f"checks.alarms.{key}.{end}": one for end, one in zip(("low", "high"), points, strict=True)
            }
            values[f"checks.response-time.{key}"] = "22"
        for start, text in dict(shows).items():
            start = start.replace("MIX", f"s{self.cylinders[1].pk}").replace(
                "AIR", f"s{self.cylinders[0].pk}"
            )
            chosen = [key for key in values if key.startswith(start) and key in cells]
            assert chosen, start
            values |= {key: (text.split() * len(chosen))[place] for place, key in enumerate(chosen)}
        build.enter(run, self.by, {key: text for key, text in values.items() if key in cells})
        return run

    def issue(self, *arguments, **setup):
        return build.sign(build.submit(self.run(*arguments, **setup), self.by), self.manager)
