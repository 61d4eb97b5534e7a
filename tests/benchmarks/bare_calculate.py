"""The baseline of `calculate`: a special dividend's arithmetic, with no checks and no working."""

import json
import sys
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

WHOLE, CENT, EIGHT_DECIMALS = Decimal(1), Decimal("0.01"), Decimal("1E-8")


def adjusted(series, ratio):
    lot = Decimal(series["lot"])
    new_lot = (lot / ratio).quantize(WHOLE, ROUND_HALF_UP)
    strike = (Decimal(series["strike"]) * ratio).quantize(CENT, ROUND_HALF_UP)
    payment = Decimal(series["settlement_price"]) * (new_lot * ratio - lot)
    return {
        "id": series["id"],
        "adjusted": True,
        "lot": str(new_lot),
        "strike": str(strike),
        "version": series["version"] + 1,
        "equalisation": str(payment.quantize(CENT, ROUND_HALF_UP) + 0),  # + 0 unsigns a zero
    }


request = json.loads(Path(sys.argv[1]).read_bytes())
close, amount = Decimal(request["prices"]["close"]), Decimal(request["event"]["amount"])
ratio = ((close - amount) / close).quantize(EIGHT_DECIMALS, ROUND_HALF_UP)
series = [adjusted(each, ratio) for product in request["products"] for each in product["series"]]
print(json.dumps({"ratio": str(ratio), "series": series}))
