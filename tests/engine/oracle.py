"""Option values by QuantLib, from a request's own dates and terms."""

from datetime import date

import QuantLib as ql


def _date(day):
    return ql.Date.from_date(date.fromisoformat(str(day)))


def quantlib_value(series, style, *, day, spot, rate, volatility, dividends=(), steps=100):
    """By a CRR tree or, with dividends, by finite differences."""
    today, expiry, days = _date(day), _date(series["expiry"]), ql.Actual365Fixed()
    kind = ql.Option.Call if series["put_call"] == "C" else ql.Option.Put
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(kind, float(series["strike"])),
        ql.AmericanExercise(today, expiry) if style == "american" else ql.EuropeanExercise(expiry),
    )
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), volatility, days)
        ),
    )
    if dividends:
        engine = ql.FdBlackScholesVanillaEngine.make(
            process,
            dividends=ql.DividendVector(
                [_date(each["ex_date"]) for each in dividends],
                [float(each["amount"]) for each in dividends],
            ),
            tGrid=500,
            xGrid=500,
            cashDividendModel=ql.FdBlackScholesVanillaEngine.Escrowed,
        )
    else:
        engine = ql.BinomialVanillaEngine(process, "crr", steps)
    option.setPricingEngine(engine)
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        return option.NPV()
