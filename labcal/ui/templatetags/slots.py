"""Places in a page that other apps fill, so that the page need not know of them."""

from functools import cache
from pathlib import Path

from django import template
from django.conf import settings
from django.utils.safestring import SafeString, mark_safe

register = template.Library()


@register.simple_tag(takes_context=True)
def slot(context: template.Context, name: str) -> SafeString:
    """`{% slot "run-notices" %}` includes every `templates/*/slots/run-notices.html`, by folder name."""
    assert context.template is not None
    engine = context.template.engine
    with context.push():
        return mark_safe("".join(engine.get_template(path).render(context) for path in _fillers(name)))


@cache
def _fillers(name: str) -> list[str]:
    folder = Path(settings.ASSETS_DIR) / "templates"
    found = sorted(path.relative_to(folder).as_posix() for path in folder.glob(f"*/slots/{name}.html"))
    if not found:
        raise template.TemplateDoesNotExist(f"*/slots/{name}.html")
    return found
