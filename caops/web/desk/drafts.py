"""The notice that a plan would produce, for the form and the action's page to show."""

from dataclasses import asdict, dataclass
from typing import Any

from django.http import HttpResponse
from django.utils.safestring import SafeString

from caops.actions.indication import Indication, indicate
from caops.actions.models import Step
from caops.actions.plan import Plan
from caops.actions.validation import cautions_on
from caops.documents.composing import compose, in_words
from caops.documents.html import render_article, render_page
from caops.documents.pdf import render_pdf
from caops.notices.notice_facts import announcement_of, brief_of
from caops.refdata.models.markets import LANGUAGES


@dataclass(frozen=True)
class StepInWords:
    step: Step
    terms: str
    method: str
    rulebook: str
    last_cum_day: object
    indication: Indication


@dataclass(frozen=True)
class Draft:
    language: str
    languages: dict[str, str]
    document: dict[str, Any]
    steps: list[StepInWords]
    cautions: list[str]

    @property
    def article(self) -> SafeString:
        return render_article(self.document)


def draft_of(plan: Plan, language: str = "") -> Draft:
    codes = plan.action.market.language_codes
    language = language if language in codes else codes[0]
    return Draft(
        language=language,
        languages={code: LANGUAGES[code] for code in codes},
        document=asdict(compose(brief_of(announcement_of(plan), language))),
        steps=[each for each in steps_in_words(plan) if each.step.is_open],
        cautions=cautions_on(plan),
    )


def steps_in_words(plan: Plan) -> list[StepInWords]:
    brief = brief_of(announcement_of(plan), "en", plan.steps)
    return [
        StepInWords(
            step,
            terms,
            method,
            briefed.request.rulebook.id,
            briefed.request.last_cum_day,
            indicate(plan, step) if step.is_open else Indication(),
        )
        for step, briefed, (terms, method) in zip(
            plan.steps, brief.steps, in_words(brief), strict=True
        )
    ]


def draft_pdf(document: dict[str, Any], files: dict[str, str]) -> HttpResponse:
    attachments = {f"draft.{suffix}": text for suffix, text in files.items()}
    headers = {"Content-Disposition": f'inline; filename="draft.{document["language"]}.pdf"'}
    return HttpResponse(
        render_pdf(render_page(document), attachments), "application/pdf", headers=headers
    )
