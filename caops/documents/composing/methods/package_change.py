"""What an event does to the packages that hold its share."""

from collections.abc import Iterator

from caops.documents.blocks import Block, Heading, Paragraph, Points
from caops.documents.composing.listing_rules import listing_rules
from caops.documents.composing.maths import Typesetter
from caops.documents.composing.methods.ratio import own_ratio_reason, ratio_formula
from caops.documents.composing.package_terms import changed_packages
from caops.documents.composing.scope import StepWording, codes
from caops.engine import Method, Operation, PackageChange, ProductTreatment, Ratio, Term


def package_change_rules(
    scope: StepWording, method: PackageChange, products: list[ProductTreatment]
) -> Iterator[Block]:
    if not products:
        return
    say = scope.say
    own = [each for each in method.methods if isinstance(each, Ratio) and not scope.is_usual(each)]
    if own:
        yield from own_ratio_reason(scope, products)
        yield from ratio_formula(scope, own[0], Typesetter(scope, products), has_new_terms=False)
    else:
        yield Heading(say("heading.packages"))
    first, *further = (_change(scope, each) for each in method.methods)
    sentences = [
        say("package.component", codes=codes(products), change=first),
        *(say("package.further", change=each) for each in further),
        say("package.from_published"),
        say("package.rounding", decimals=products[0].rounding("package").decimals),
    ]
    yield Paragraph(" ".join(sentences))
    yield from changed_packages(scope, products)
    if points := list(listing_rules(scope, products)):
        yield Points(points)


def _change(scope: StepWording, method: Method) -> str:
    if not isinstance(method, Ratio):
        return scope.say(f"package.change.{method.name}")
    bidder = method.bidder and scope.step.companies[method.bidder].name
    suffix, formula = "_bidder" if bidder else "", method.formula
    if formula.prices():
        return scope.say(f"package.change.{'bidder' if bidder else 'ratio'}", bidder=bidder)
    before, after = formula.operands if isinstance(formula, Operation) else (formula, None)
    if isinstance(before, Term) and isinstance(after, Term):
        counts = {"before": before.value, "after": after.value}
        return scope.say(f"package.change.exact{suffix}", bidder=bidder, **counts)
    return scope.say(f"package.change.unrounded{suffix}", bidder=bidder)
