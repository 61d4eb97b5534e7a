"""Checks whether this installation published a file."""

from dataclasses import dataclass

from caops.notices.models import Notice, NoticeFile


@dataclass(frozen=True)
class Match:
    file: NoticeFile
    superseded_by: Notice | None


def matches_for(user: object, sha256: str) -> list[Match]:
    """Returns the published files with this hash, newest first.

    Two notices can have the same data file. A notice that the user may not see gives the same empty
    answer as a file never published.
    """
    visible = Notice.objects.visible_to(user)
    files = NoticeFile.objects.filter(sha256=sha256, notice__in=visible.values("pk"))
    files = files.defer("content").select_related("notice__market", "notice__action")
    return [
        Match(file, file.notice.superseded_by())
        for file in files.order_by("-notice__published_at", "-pk")
    ]
