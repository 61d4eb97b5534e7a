"""Builds what a supervisor approves: the notice in each language, its files and its warnings."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from caops.actions.announced import terms_of
from caops.actions.models import Action, Attachment
from caops.audit.hashing import canonical, sha256
from caops.documents.brief import Brief
from caops.documents.composing import compose
from caops.documents.data_files import adjustments_csv, differences_csv, volatilities_csv
from caops.notices.models import Content, Notice
from caops.notices.notice_facts import Subject, brief_of

_MOST_SERIES_NAMED = 10


def build_content(subject: Subject) -> Content:
    """Builds a notice's content, without saving it.

    The same facts always give the same hash, so a different hash shows that a notice is stale.
    """
    calculation = subject.calculation
    briefs = [brief_of(subject, code) for code in subject.plan.action.market.language_codes]
    data: dict[str, Any] = {
        "documents": {brief.language: asdict(compose(brief)) for brief in briefs},
        "terms": terms_of(subject.plan),
        "inputs": calculation.fingerprint if calculation else None,
        "sources": _sources(subject.plan.action),
        "files": {},
        "warnings": [],
    }
    if calculation:
        data["warnings"] = [warning.message for warning in calculation.result.warnings]
        data["files"] = {
            "csv": adjustments_csv(calculation.request, calculation.result),
            "request.json": calculation.request_json,
        }
        if replaced := briefs[0].replaced:
            data["files"]["differences.csv"] = differences_csv(
                replaced, calculation.request, calculation.result
            )
    elif subject.kind != Notice.Kind.WITHDRAWAL:
        data["warnings"] = list(_volatility_warnings(briefs[0]))
        if held_for := subject.plan.action.held_for:
            data["warnings"].append(f"The action is still waiting for {held_for}.")
        if options := [option for step in briefs[0].steps for option in step.volatilities]:
            data["files"] = {"volatilities.csv": volatilities_csv(options)}
    text = canonical(data)
    return Content(sha256=sha256(text), text=text)


def _sources(action: Action) -> dict[str, Any]:
    """Returns the hashes of the documents and messages that the terms are checked against."""
    documents = Attachment.objects.standing().filter(action=action)
    return {
        "documents": list(documents.values_list("sha256", flat=True)),
        "messages": list(action.proposals.values_list("announcement__sha256", "outcome")),
    }


def _volatility_warnings(brief: Brief) -> Iterator[str]:
    for step in brief.steps:
        implied = [option for option in step.volatilities if not option.override_reason]
        flagged = {
            "have no volatility, and cannot be valued until one is set": [
                option for option in implied if option.percent is None
            ],
            "have days whose price is missing or implies no volatility; those days are left out": [
                option
                for option in implied
                if option.percent and option.days_used < len(step.volatility_days)
            ],
            "have a volatility that an operator has set": [
                option for option in step.volatilities if option.override_reason
            ],
        }
        for what, options in flagged.items():
            if options:
                named = ", ".join(option.series_id for option in options[:_MOST_SERIES_NAMED])
                more = " and others" if len(options) > _MOST_SERIES_NAMED else ""
                yield f"Series that {what} ({len(options)}): {named}{more}."
