"""Takes the place of Django's `{% csrf_token %}`, which no posted form can forget."""

from django import template
from django.template.defaulttags import CsrfTokenNode
from django.utils.html import format_html
from django.utils.safestring import SafeString

from labcal.records import once

register = template.Library()


@register.simple_tag(takes_context=True)
def csrf_token(context: template.Context) -> SafeString:
    """Django's field, and the one by which a second copy of the form is known."""
    field = '{}<input type="hidden" name="{}" value="{}">'
    return format_html(field, CsrfTokenNode().render(context), once.FIELD, once.new_token())
