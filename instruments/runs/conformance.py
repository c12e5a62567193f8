"""A run against the lab's own procedure, where no calculator looks; and what its document may claim."""

from instruments.procedures.choosing import editions_in_force, name_of
from instruments.runs.models import Run


def newer_edition(run: Run) -> str:
    """The name of the edition that has replaced the run's, if one has."""
    if (pinned := run.pinned.get("procedure")) is None:
        return ""
    latest = editions_in_force(run.method).get(pinned["id"])
    return name_of(latest) if latest and latest["edition"] > pinned["edition"] else ""
