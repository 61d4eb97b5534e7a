from caops.notices.models.notices import Content, Notice, Rekeying, chains_of, successors_of
from caops.notices.models.published import Alert, ExDate, Keyword, NoticeFile
from caops.notices.models.worker import Job, Pulse, Watermark

__all__ = [
    "Alert",
    "Content",
    "ExDate",
    "Job",
    "Keyword",
    "Notice",
    "NoticeFile",
    "Pulse",
    "Rekeying",
    "Watermark",
    "chains_of",
    "successors_of",
]
