from typing import TYPE_CHECKING

from django.apps import AppConfig

from labcal.audit import labels

if TYPE_CHECKING:
    from instruments.runs.models import Run


class RunsConfig(AppConfig):
    name = "instruments.runs"

    def ready(self) -> None:
        from instruments.runs.models import Run

        labels.provide(Run, _labels)


def _labels(run: "Run") -> dict[str, str]:
    # Record loads the calculators, which most commands never need.
    from instruments.runs.record import Record

    return Record(run).labels()
