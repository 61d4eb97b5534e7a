"""Companies' leaving a package, in words."""

from collections.abc import Iterator
from functools import partial

from caops.documents.blocks import Block, Paragraph
from caops.documents.composing.maths import Typesetter
from caops.documents.composing.methods.changed_packages import changed_packages
from caops.documents.composing.scope import StepWording, codes
from caops.engine import PackageExit, ProductTreatment


def package_exit_rules(
    scope: StepWording, method: PackageExit, products: list[ProductTreatment]
) -> Iterator[Block]:
    say, rulebook = scope.say, scope.rulebook
    own = None if scope.is_usual(method) else products
    typesetter = Typesetter(scope, own)
    unrounded = say("ratio.intermediates")
    if scope.has_package_factor:
        say = partial(say, ratio=say("name.package_factor"))
        typesetter = Typesetter(scope, own, symbol="package_factor")
        unrounded = say("package.value_unrounded")
    leaving = [scope.step.companies[share].name for share in method.takes_out]
    key = "package.exit_several" if len(leaving) > 1 else "package.exit"
    yield Paragraph(say(key, codes=codes(products), leaving=leaving))
    yield from typesetter.introduce(method.formula)
    yield typesetter.ratio(method.formula, method.figures_at(scope.prices, rulebook).get("ratio"))
    notes = [
        unrounded,
        say("ratio.rounding", decimals=rulebook.rounding("ratio").decimals),
        say("package.exit_quantities", rounding=scope.roundings(products, "remaining_quantity")),
    ]
    yield Paragraph(" ".join(notes))
    # Where another event of the day changes the package again, that one states the outcome.
    yield from changed_packages(scope, [each for each in products if "package" not in each.rules])
