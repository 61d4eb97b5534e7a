"""Words what a package holds before and after events that change its contents."""

from collections import defaultdict
from collections.abc import Iterator

from caops.documents.blocks import Block, Paragraph
from caops.documents.composing.methods.package_working import changes_worked_out
from caops.documents.composing.package_terms import Products, contents, settlement
from caops.documents.composing.scope import StepWording, codes


def changed_packages(scope: StepWording, products: Products) -> Iterator[Block]:
    """Words each package before and after. Only a final notice knows what it holds afterwards."""
    alike: dict[object, Products] = defaultdict(list)
    for each in products:
        if outcome := scope.outcomes.get(each.product.code):
            before = (*each.product.package, each.product.package_cash, each.product.package_isin)
            alike[before, *outcome.package or (), each.currency].append(each)
    for members in alike.values():
        product, currency = members[0].product, members[0].currency
        outcome = scope.outcomes[product.code]
        unit, cash = outcome.package or [], outcome.package_cash
        was = contents(scope, product.package, product.package_cash, currency)
        now = contents(scope, unit, cash, currency)
        sentences = [scope.say("package.now", codes=codes(members), before=was, contents=now)]
        if outcome.package_isin and outcome.package_isin == product.package_isin:
            sentences.append(scope.say("package.isin_stays", isin=outcome.package_isin))
        yield Paragraph(" ".join(sentences))
        if len(scope.treatment.effects) > 1:
            yield from changes_worked_out(scope, members[0])
        yield from settlement(scope, members, unit, cash)
