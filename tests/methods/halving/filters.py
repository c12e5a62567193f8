from django import template

register = template.Library()


@register.filter
def levels_of(part):
    return " / ".join(point["reported"]["reference"] for point in part.points)
