"""Replays which adjustments exist, which are replaced, and which one each step has."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from caops.actions.models import Step
from caops.audit.codes import AuditCode
from caops.audit.models import Entry, has_code
from caops.notices.models import Alert, Notice
from caops.operations.replay.mismatches import mismatches
from caops.operations.replay.published import PublishedCalculation
from caops.refdata.models import Adjustment


class AdjustmentReplay:
    def __init__(self) -> None:
        self.replaced: set[str] = set()  # The slugs of corrected and cancelled notices.
        self._expected: dict[str, dict[str, Any]] = {}  # By the notice's slug.
        self._of_step: dict[int | None, str] = {}

    @cached_property
    def alerted(self) -> set[str]:
        """The slugs of the notices with an alert, open or dismissed, that the log records too."""
        raised = Entry.objects.filter(has_code(AuditCode.ALERT_RAISED), subject_type="action")
        logged = {(each.subject_id, each.after.get("reason")) for each in raised.iterator()}
        alerts = Alert.objects.values_list("notice__slug", "notice__action", "text")
        return {slug for slug, action, text in alerts if (action, text) in logged}

    def take_back(self, notice: Notice) -> None:
        if slug := self._of_step.pop(notice.step_id, None):
            self.replaced.add(slug)

    def apply(self, published: PublishedCalculation) -> None:
        notice = published.notice
        self.take_back(notice)
        self._of_step[notice.step_id] = notice.slug
        self._expected[notice.slug] = {
            "effective_date": published.day,
            "notice_number": notice.number,
        }

    def finish(self) -> Iterator[str]:
        stored = {row["notice_slug"]: row for row in Adjustment.objects.values()}
        for slug in sorted(stored.keys() - self._expected.keys()):
            yield f"The adjustment {slug} has no published notice."
        for slug, expected in self._expected.items():
            if slug not in stored:
                yield f"The adjustment of notice {slug} is gone."
                continue
            for each in mismatches(stored[slug], expected | {"is_replaced": slug in self.replaced}):
                yield f"The adjustment of notice {slug}: {each}."
        yield from self._step_faults()

    def _step_faults(self) -> Iterator[str]:
        names = ("pk", "position", "action__title", "effective_date", "correction_reason")
        for step in Step.objects.values(*names, "adjustment__notice_slug").iterator():
            stored = {
                "adjustment": step["adjustment__notice_slug"],
                "effective_date": step["effective_date"],
            }
            expected: dict[str, Any] = {"adjustment": self._of_step.get(step["pk"])}
            # An operator may have moved the date of a step that is being corrected.
            if expected["adjustment"] and not step["correction_reason"]:
                expected["effective_date"] = self._expected[expected["adjustment"]][
                    "effective_date"
                ]
            for each in mismatches(stored, expected):
                yield f"Step {step['position']} of {step['action__title']}: {each}."
