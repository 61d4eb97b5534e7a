"""Filters and tags that every template has."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django import forms, template
from django.utils import dateformat, timezone
from django.utils.html import format_html

from caops.actions.models import in_any_language
from caops.engine.rounding import digits

register = template.Library()
register.filter("text", in_any_language)


@register.filter
def figure(value: object) -> str:
    """Every digit as it is stored. What is unknown is a dash, never a zero."""
    if value is None or value == "":
        return "–"
    return digits(value) if isinstance(value, Decimal) else str(value)


@register.filter
def moment(value: datetime | None) -> str:
    return dateformat.format(timezone.localtime(value), "j M Y, H:i T") if value else "–"


@register.filter
def words(name: object) -> str:
    return str(name).replace("_", " ")


@register.filter
def has_errors(forms_: list[forms.BaseForm]) -> bool:
    return any(form.errors for form in forms_)


@register.inclusion_tag("parts/errors.html")
def error_summary(*given: forms.BaseForm | list[forms.BaseForm] | None) -> dict[str, Any]:
    """Every error of these forms, each linked to its field."""
    found = [
        form for each in given if each for form in (each if isinstance(each, list) else [each])
    ]
    errors: list[tuple[str, str, object]] = []
    for form in found:
        errors += [("", "", text) for text in form.non_field_errors()]
        errors += [(f.id_for_label, str(f.label), text) for f in form for text in f.errors]
    return {"errors": errors}


@register.simple_tag(takes_context=True)
def sortable(context: template.RequestContext, name: str, title: str, css: str = "") -> str:
    """A column's head, which sorts by it and keeps the filters."""
    query = context.request.GET.copy()
    order = {name: "ascending", f"-{name}": "descending"}.get(query.get("sort", ""), "none")
    query["sort"] = f"-{name}" if order == "ascending" else name
    query.pop("page", None)
    return format_html(
        '<th scope="col" class="{}" aria-sort="{}"><a href="?{}">{}</a></th>',
        css,
        order,
        query.urlencode(),
        title,
    )
