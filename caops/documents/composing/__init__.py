"""Words a notice. Everything standard is generated from the terms and the calculation."""

from caops.documents.composing.notice import compose, in_words

__all__ = ["compose", "in_words"]
