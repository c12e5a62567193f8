"""For the places that would print a template's own line breaks: attributes, and footnotes in WeasyPrint."""

import re

from django import template

register = template.Library()

_BREAK = re.compile(r"[ ]*\n[ \n]*")
_AT_AN_EDGE = re.compile(r"(<(?:p|div|small)\b[^<>]*>) +| +(</(?:p|div|small)>)")


@register.filter(is_safe=True)
def one_line(html: str) -> str:
    return _AT_AN_EDGE.sub(r"\1\2", _BREAK.sub(" ", html)).strip()
