"""Why products are not adjusted, where the summary does not say it already."""

from collections.abc import Iterator

from caops.documents.blocks import Block, Paragraph
from caops.documents.composing.scope import StepWording, codes
from caops.engine import NoAdjustment, ProductTreatment


def unchanged_rules(
    scope: StepWording, method: NoAdjustment, products: list[ProductTreatment]
) -> Iterator[Block]:
    passed_over = [each for each in scope.treatment.products if each.methods == (method,)]
    if method.reason == "total_return" and passed_over:
        yield Paragraph(scope.say("ratio.total_return_none", codes=codes(passed_over)))
