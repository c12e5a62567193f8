"""What an indication is compared with, whatever kind of standard is behind it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from decimal import Decimal

from instruments.standards.pinned import PinnedStandard
from labcal.ui.figures import figure, unit_symbol


class Reference(ABC):
    """One level of a calibration: a cylinder's value, a dilution, or a point of a reference instrument.

    Methods build their cells and documents from this alone. One standard may give several references, and
    one reference may rest on several standards.
    """

    # That of `value` and of the amounts in `terms`.
    unit: str

    @property
    @abstractmethod
    def key(self) -> str:
        """Part of its cells' keys, so it names the level itself and never its place in a list."""

    @property
    @abstractmethod
    def value(self) -> str:
        """What a perfect item would indicate. Nominal, where the standard is read along with the item."""

    @property
    def actual(self) -> str:
        """The value as it was made, where that may differ from the nominal one."""
        return self.value

    @property
    @abstractmethod
    def terms(self) -> Mapping[str, object]:
        """What it adds to the budget: the `reference` or `standard` of a calculation document."""

    @property
    @abstractmethod
    def standards(self) -> Sequence[PinnedStandard]:
        """The run's copies of the standards that it rests on."""

    @property
    def editions(self) -> set[int]:
        """The certificates through which it is traceable, and whose revision would change it."""
        return {standard["edition_id"] for standard in self.standards}

    @property
    def title(self) -> str:
        return f"{figure(self.value)} {unit_symbol(self.unit)}"

    @property
    def rank(self) -> tuple[int, ...]:
        """Its place in the order of work. It must be the same for every channel and unit that shares it."""
        return (int(Decimal(self.value).scaleb(12)),)

    @property
    def source(self) -> str:
        """The standards' codes, for the head of its column."""
        return " + ".join(standard["code"] for standard in self.standards)
