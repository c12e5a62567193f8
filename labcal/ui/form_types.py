"""Types for what forms and fields pass on to Django."""

from collections.abc import Mapping, MutableMapping
from typing import TYPE_CHECKING, Any, TypedDict

from django.core.files.uploadedfile import UploadedFile
from django.utils.datastructures import MultiValueDict

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise as Label
else:
    Label = str

__all__ = ["Cleaned", "FieldOptions", "FormData", "FormOptions", "Label", "LabelledFieldOptions"]

# What a browser, a file or the API sent, by field name.
FormData = Mapping[str, Any]
# Django's `cleaned_data`, whose values have the type of their field.
Cleaned = dict[str, Any]


class FormOptions(TypedDict, total=False):
    data: FormData | None
    files: "MultiValueDict[str, UploadedFile] | None"
    initial: MutableMapping[str, object] | None
    prefix: str | None


class FieldOptions(TypedDict, total=False):
    required: bool
    help_text: Label
    initial: object
    disabled: bool


class LabelledFieldOptions(FieldOptions, total=False):
    label: Label
