from collections.abc import Mapping

from instruments.runs.models import Run
from labcal.accounts.models import User
from labcal.audit import trail


def log_change(
    run: Run, action: str, *, by: User, reason: str = "", details: Mapping[str, object] | None = None
) -> None:
    """Every change of a run's data ends here: it bars `by` from signing and voids any open review."""
    run.revision += 1
    run.save(update_fields=["revision"])
    run.contributors.add(by)
    trail.record(action, run, by=by, reason=reason, details=details)
