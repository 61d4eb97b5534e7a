"""Which products a ratio runs off, and what takes their place."""

from collections.abc import Iterator

from caops.documents.blocks import Point
from caops.documents.composing.scope import StepWording, codes
from caops.engine.listings import runs_off
from caops.engine.request import Product


def listing_rules(scope: StepWording, products: list[Product]) -> Iterator[Point]:
    say = scope.say
    ending = [product for product in products if _starts_to_run_off(scope, product)]
    succeeded = [product for product in products if gets_successor(scope, product)]
    if succeeded:
        yield scope.point("successor", *_successors(scope, succeeded))

    sentences = []
    if ending:
        end = say("rule.run_off_end" if succeeded else "rule.run_off_alone")
        sentences += [say("rule.run_off", codes=codes(ending)), end]
    if already := [product for product in products if product.running_off]:
        sentences.append(say("rule.run_off_already", codes=codes(already)))
    if sentences:
        yield scope.point("run_off", *sentences)

    tested = [product for product in products if product.needs_open_interest(scope.rulebook)]
    if tested and not scope.step.result:
        keys = {True: "rule.open_interest_successor", False: "rule.open_interest"}
        if getattr(scope.method, "unpacks", None):
            keys = dict.fromkeys(keys, "rule.open_interest_package")
        sentences = [say(keys[product in succeeded], code=product.code) for product in tested]
        yield scope.point("open_interest", *sentences)


def gets_successor(scope: StepWording, product: Product) -> bool:
    """Provided that it is adjusted. After a takeover the bidder's own products serve."""
    moves = getattr(scope.method, "bidder", None) is not None
    return bool(product.successor) or (_starts_to_run_off(scope, product) and not moves)


def _starts_to_run_off(scope: StepWording, product: Product) -> bool:
    in_use = scope.step.products[product.code].has_series or bool(product.successor)
    return in_use and runs_off(scope.request, product) and not product.running_off


def _successors(scope: StepWording, products: list[Product]) -> Iterator[str]:
    for product in products:
        if successor := product.successor:
            yield scope.say(
                "rule.successor",
                code=product.code,
                successor=successor.code,
                kind=scope.say(f"contract.{product.kind}"),
                lot=successor.standard_lot,
            )
    if unnamed := [product for product in products if not product.successor]:
        yield scope.say("rule.successor_unnamed", codes=codes(unnamed))
    yield scope.say(
        "rule.successor_channel" if scope.issuer.message_channel else "rule.successor_start"
    )
