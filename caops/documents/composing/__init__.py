"""Words a notice. Everything standard is generated from the terms and the calculation."""

from caops.documents.composing.notice import compose, in_words
from caops.documents.composing.short_notices import compose_short

__all__ = ["compose", "compose_short", "in_words"]
