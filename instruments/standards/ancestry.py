"""What a standard is traceable through. The links are issued documents, so the package above answers.

It names the class that does as `tracer` on its AppConfig, as it does for `instruments.issuer`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache

from django.apps import apps
from django.utils.module_loading import import_string

from instruments.standards.models import Edition


@dataclass(frozen=True)
class Ancestor:
    """One certificate of one standard in a chain of traceability."""

    edition: Edition
    # The instruments that the lab has calibrated as this standard, by id.
    instruments: frozenset[int]
    # Why the lab's own document behind the edition does not hold; empty if it does, or there is none.
    void: str
    # Corrected since the document below it was issued, in a figure that this used, and not yet assessed.
    is_in_doubt: bool
    # The later certificate on which it was found further off than allowed for, while that is unassessed.
    found_off_on: str = ""

    @property
    def code(self) -> str:
        return self.edition.standard.code


class Tracer(ABC):
    @abstractmethod
    def ancestry(self, edition: Edition) -> list[Ancestor]:
        """The edition itself, and then all that it is traceable through, up to outside certificates."""

    @abstractmethod
    def is_copied(self, edition: Edition) -> bool:
        """Whether its figures were copied from one of the lab's own documents, and not typed."""


@cache
def tracer() -> Tracer:
    [path] = [config.tracer for config in apps.get_app_configs() if hasattr(config, "tracer")]
    answering: Tracer = import_string(path)()
    return answering
