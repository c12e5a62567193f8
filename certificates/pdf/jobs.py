"""What the typesetter's process can be asked."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Attachment:
    """A file embedded in the PDF. The relationship is PDF/A-3's AFRelationship."""

    name: str
    content: bytes
    mime_type: str
    description: str = ""
    relationship: Literal["Source", "Data", "Alternative", "Supplement", "Unspecified"] = "Alternative"


@dataclass(frozen=True)
class Pages:
    """The answer is the PDF."""

    html: str
    stylesheet: str
    attachments: tuple[Attachment, ...] = ()


@dataclass(frozen=True)
class Trial:
    """The answer is empty if no font can put the character in a PDF/A."""

    character: str
