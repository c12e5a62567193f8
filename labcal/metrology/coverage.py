"""When the coverage factor may not give the stated probability."""

from collections.abc import Mapping

from labcal.metrology.findings import Finding, finding
from labcal.metrology.uncertainty import Combined, k_instead_of_2
from labcal.text import gettext_noop

_DOMINANT_SHARE = 1 / (1 + 0.3**2)  # The other terms together are under 0.3 of it (EA-4/02, S9.14).

OF_ONE_RESULT = (
    gettext_noop("The effective degrees of freedom (%(dof)s) call for k = %(k)s rather than 2."),
    gettext_noop(
        "One rectangular term dominates the budget, so the result is not normally distributed and the "
        "coverage probability is approximate."
    ),
)
_AT_A_POINT = (
    gettext_noop(
        "At %(level)s %(unit)s the effective degrees of freedom (%(dof)s) call for k = %(k)s rather than 2."
    ),
    gettext_noop(
        "At %(level)s %(unit)s one rectangular term dominates the budget, so the result is not normally "
        "distributed and the coverage probability is approximate."
    ),
)


def coverage_findings(
    combined: Combined, where: str, at: Mapping[str, object], wording: tuple[str, str] = _AT_A_POINT
) -> list[Finding]:
    """At most one. `wording` holds the templates for few degrees of freedom and for a dominant rectangle."""
    few_dof, rectangle = wording
    dof, names = combined.dof, {name: str(value) for name, value in at.items()}
    if combined.k == 2 and (k := k_instead_of_2(dof)):
        return [finding("coverage", where, few_dof, note=False, dof=f"{dof:.1f}", k=f"{k:.2f}", **names)]
    for row in combined.budget:
        if row["share"] > _DOMINANT_SHARE and row["distribution"] == "rectangular":
            return [finding("coverage", where, rectangle, note=True, **names)]
    return []
