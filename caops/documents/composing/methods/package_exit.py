"""One company's leaving a package, in words."""

from collections.abc import Iterator

from caops.documents.blocks import Block, Paragraph
from caops.documents.composing.maths import Typesetter
from caops.documents.composing.package_terms import changed_packages
from caops.documents.composing.scope import StepWording, codes
from caops.engine import PackageExit, ProductTreatment


def package_exit_rules(
    scope: StepWording, method: PackageExit, products: list[ProductTreatment]
) -> Iterator[Block]:
    say, rulebook = scope.say, scope.rulebook
    typesetter = Typesetter(scope, None if scope.is_usual(method) else products)
    leaving = scope.step.companies[method.leaving].name
    yield Paragraph(say("package.exit", codes=codes(products), leaving=leaving))
    yield from typesetter.introduce(method.formula)
    yield typesetter.ratio(method.formula, method.figures_at(scope.prices, rulebook).get("ratio"))
    notes = [
        say("ratio.intermediates"),
        say("ratio.rounding", decimals=rulebook.rounding("ratio").decimals),
        say("package.exit_quantities", rounding=scope.roundings(products, "remaining_quantity")),
    ]
    yield Paragraph(" ".join(notes))
    # Where another event of the day changes the package again, that one states the outcome.
    yield from changed_packages(scope, [each for each in products if "package" not in each.rules])
