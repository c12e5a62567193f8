"""The validation report: the published examples, run on this installation."""

import platform
from dataclasses import dataclass, field
from importlib.metadata import version
from itertools import groupby

from django.template.loader import render_to_string
from django.utils import timezone

import labcal
from certificates import document
from certificates.pdf.render import render_pdf
from labcal.accounts.models import Lab
from labcal.metrology import validation
from labcal.metrology.validation import Comparison


@dataclass
class Report:
    comparisons: list[Comparison] = field(default_factory=validation.run)

    @property
    def passed(self) -> bool:
        return validation.passed(self.comparisons)

    @property
    def software(self) -> str:
        libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "pydantic"))
        return f"labcal {labcal.__version__}, Python {platform.python_version()}, {libraries}"

    def counts(self) -> list[tuple[str, int]]:
        outcomes = [comparison.outcome for comparison in self.comparisons]
        return [(label, outcomes.count(outcome)) for outcome, label in validation.OUTCOMES.items()]

    def sources(self) -> list[dict[str, object]]:
        """The figures by source. Those that share an explanation share its footnote."""
        sources: list[dict[str, object]] = []
        for source, group in groupby(self.comparisons, key=lambda comparison: comparison.source):
            figures = list(group)
            notes = [figure.explanation for figure in figures if figure.explanation]
            notes = [note for index, note in enumerate(notes) if note not in notes[:index]]
            rows = [
                (figure, figure.explanation and notes.index(figure.explanation) + 1) for figure in figures
            ]
            outcomes = {figure.outcome for figure in figures}
            worst = next(
                outcome for outcome in ("differs", "known-contradiction", "agrees") if outcome in outcomes
            )
            sources.append(
                {
                    "title": source,
                    "published": figures[0].is_published,
                    "rows": rows,
                    "notes": notes,
                    "outcome": worst,
                }
            )
        return sources

    def pdf(self, lab: Lab) -> bytes:
        context = {
            "report": self,
            "document": {"lab": lab},
            "logo": document.image_uri(lab.logo_id),
            "made": timezone.now().astimezone(lab.zone).strftime("%Y-%m-%d %H:%M %Z"),
        }
        return render_pdf(
            render_to_string("validation/document.html", context), stylesheet=document.stylesheet()
        )
