"""The methods, and their set-up forms as JSON: what each field takes, and checking what is sent."""

from collections.abc import Iterator, Mapping

from django import forms
from django.http import Http404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from instruments.registry.models import Instrument
from instruments.runs.method import Method, methods
from instruments.runs.setup_form import SetupForm
from labcal.records import canonical
from labcal.site.api.bodies import Body
from labcal.site.api.refusals import Refused
from labcal.site.api.views import Call, Endpoint
from labcal.ui.forms import NumberField

# The first that fits names the type.
TYPES: dict[str, type[forms.Field] | tuple[type[forms.Field], ...]] = {
    "list": (forms.MultipleChoiceField, forms.ModelMultipleChoiceField),
    "choice": forms.ChoiceField,
    "boolean": forms.BooleanField,
    "integer": forms.IntegerField,
    "decimal": NumberField,
    "date": forms.DateField,
    "text": forms.Field,
}


class ChoiceSerializer(serializers.Serializer[object]):
    value = serializers.CharField()
    title = serializers.CharField()


class SetupFieldSerializer(serializers.Serializer[object]):
    name = serializers.CharField()
    title = serializers.CharField()
    type = serializers.ChoiceField(list(TYPES))
    is_required = serializers.BooleanField()
    default = serializers.JSONField(allow_null=True)
    help = serializers.CharField()
    choices = ChoiceSerializer(many=True)


class MethodSerializer(serializers.Serializer[object]):
    key = serializers.CharField()
    title = serializers.CharField()
    procedure = serializers.CharField()
    instrument_kinds = serializers.ListField(child=serializers.CharField())


class MethodSetupSerializer(MethodSerializer):
    setup = SetupFieldSerializer(many=True)


class ForInstrument(Body):
    instrument = serializers.PrimaryKeyRelatedField(queryset=Instrument.objects.all(), required=False)


class Methods(Endpoint):
    @extend_schema(
        summary="List methods, or those for an instrument",
        parameters=[ForInstrument],
        responses=MethodSerializer(many=True),
    )
    def list(self, request: Call) -> Response:
        instrument = self._instrument()
        offered = [method for method in methods().values() if not instrument or method.applies_to(instrument)]
        return Response(MethodSerializer(map(_facts, offered), many=True).data)

    @extend_schema(
        summary="Read a method's set-up fields for an instrument",
        parameters=[ForInstrument],
        responses=MethodSetupSerializer,
    )
    def retrieve(self, request: Call, key: str) -> Response:
        if key not in methods():
            raise Http404
        form = blank_form(methods()[key], self._instrument())
        setup = [_described(name, field) for name, field in form.fields.items()]
        return Response(MethodSetupSerializer({**_facts(methods()[key]), "setup": setup}).data)

    def _instrument(self) -> Instrument | None:
        asked = ForInstrument(data=self.request.query_params)
        asked.is_valid(raise_exception=True)
        instrument: Instrument | None = asked.validated_data.get("instrument")
        return instrument


def blank_form(method: Method, instrument: Instrument | None) -> SetupForm:
    if not method.applies_to(instrument):
        text = (
            _("This method does not apply to that instrument.") if instrument else _("Name the instrument.")
        )
        raise Refused([("instrument", text)])
    return method.setup_form(method=method, instrument=instrument)


def defaults(form: forms.Form) -> dict[str, object]:
    return {name: default for name, field in form.fields.items() if (default := _default(field)) is not None}


def require_fit(form: forms.Form, setup: Mapping[str, object]) -> None:
    """A form would pass over a misspelt key, take "0" for true, and store a list as its spelling."""
    if problems := list(_misfits(form, setup)):
        raise Refused(problems)


def _misfits(form: forms.Form, setup: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    for name, value in setup.items():
        if name not in form.fields:
            yield name, _("This key is not known here.")
        elif (kind := _type(form.fields[name])) == "boolean":
            if not isinstance(value, bool):
                yield name, _("Send true or false.")
        elif kind == "list":
            if not isinstance(value, list) or not all(isinstance(one, str) for one in value):
                yield name, _("Send a list of choices.")
        elif not isinstance(value, str | None):
            yield name, _("Send one number or text.")


def _type(field: forms.Field) -> str:
    return next(name for name, classes in TYPES.items() if isinstance(field, classes))


def _default(field: forms.Field) -> object:
    # The browser offers today for someone to check. Unseen, it could print a wrong date.
    return None if _type(field) == "date" else canonical.jsonable(field.initial)


def _facts(method: Method) -> dict[str, object]:
    kinds = sorted(method.instrument_kinds)
    return {
        "key": method.key,
        "title": method.title,
        "procedure": method.procedure,
        "instrument_kinds": kinds,
    }


def _described(name: str, field: forms.Field) -> dict[str, object]:
    choices = getattr(field.widget, "choices", ())
    return {
        "name": name,
        "title": field.label or name,
        "type": _type(field),
        "is_required": field.required,
        "default": _default(field),
        "help": field.help_text,
        "choices": [{"value": value, "title": title} for value, title in choices if value != ""],
    }
