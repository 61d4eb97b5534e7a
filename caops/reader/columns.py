"""Every column that a layout can have, with its common English and German headings.

A heading is listed only where it can mean nothing else. "Last" is not a close and "Volume" is not
open interest; a user who wants them so maps them.
"""

from .schema import LayoutColumn
from .value_types import Code, Currency, Day, Figure, Isin, Name, OneOf

_POSITIVE = Figure("positive")
_DECIMALS = Figure("not negative", whole=True, at_most=8)
_PRODUCT_CODE = Code(longest=12, upper=True)
_PRODUCT_HEADINGS = (
    "product, product code, product id, product symbol, contract code, symbol, "
    "Produkt, Produktcode, Produktkürzel, Produkt-ID"
)
_LOT_HEADINGS = (
    "lot, lot size, contract size, trading unit, multiplier, Kontraktgröße, Losgröße, Multiplikator"
)

DATE = LayoutColumn(
    "date",
    Day(),
    "business date, business day, trade date, trading date, trading day, price date, as of, "
    "as of date, valuation date, Datum, Handelstag, Handelsdatum, Geschäftstag, Börsentag, "
    "Stichtag, Kursdatum",
)
ISIN = LayoutColumn(
    "isin", Isin(), "ISIN code, underlying ISIN, share ISIN, Basiswert-ISIN, ISIN Basiswert"
)

PRODUCT = LayoutColumn("product", _PRODUCT_CODE, _PRODUCT_HEADINGS)
SERIES_ID = LayoutColumn(
    "series_id",
    Code(longest=64),
    "series, series code, series number, contract id, instrument id, "
    "Serie, Serien-ID, Seriennummer, Serien-Nr., Kontrakt-ID",
)
EXPIRY = LayoutColumn(
    "expiry",
    Day(),
    "expiry date, expiration, expiration date, exp. date, maturity, maturity date, "
    "Verfall, Verfalltag, Verfallstag, Verfalldatum, Verfallsdatum, Fälligkeit",
)
PUT_CALL = LayoutColumn(
    "put_call",
    OneOf(
        {
            "C": "call, c, calls, Kaufoption",
            "P": "put, p, puts, Verkaufsoption",
            None: "future, f, fut",
        }
    ),
    "call/put, C/P, P/C, put or call, call or put, call/put flag, put/call flag, option type, "
    "Optionstyp, Optionsart",
    required=False,
    telltales=("C", "P", "call", "put"),
)
STRIKE = LayoutColumn(
    "strike",
    _POSITIVE,
    "strike price, exercise price, Basispreis, Ausübungspreis",
    required=False,
)
VERSION = LayoutColumn(
    "version",
    Figure("not negative", whole=True, at_most=9999),
    "version number, version no., series version, contract version, Versionsnummer",
    required=False,
)
LOT = LayoutColumn("lot", _POSITIVE, _LOT_HEADINGS)
SETTLEMENT_PRICE = LayoutColumn(
    "settlement_price",
    Figure("not negative"),
    "settlement, settle, settle price, settl. price, daily settlement price, DSP, "
    "Abrechnungspreis, täglicher Abrechnungspreis, Abrechnungskurs, Settlementpreis",
    required=False,
)
OPEN_INTEREST = LayoutColumn(
    "open_interest",
    Figure("not negative", whole=True),
    "OI, open int., open positions, offene Positionen, offene Kontrakte",
    required=False,
)

CLOSE = LayoutColumn(
    "close",
    _POSITIVE,
    "closing price, close price, official close, price, Schlusskurs, Schlusspreis, Schluss, Kurs",
)
CURRENCY = LayoutColumn(
    "currency",
    Currency(),
    "ccy, cur., curr., crncy, currency code, Währung, Whg.",
    required=False,
    telltales=("GBp", "GBX", "pence", "EUR", "USD", "CHF", "DKK", "NOK", "SEK"),
)
CLOSE_KIND = LayoutColumn(
    "kind",
    OneOf(
        {
            "official": "official, final, offiziell, amtlich, endgültig",
            "indicative": "indicative, provisional, preliminary, indikativ, vorläufig",
        }
    ),
    "price kind, price type, price status, Kursart, Preisart",
    required=False,
    default="official",
    telltales=("indicative", "provisional", "preliminary", "indikativ", "vorläufig"),
)

CODE = LayoutColumn("code", _PRODUCT_CODE, f"{_PRODUCT_HEADINGS}, Kürzel")
PRODUCT_KIND = LayoutColumn(
    "kind",
    OneOf(
        {
            "option": "option, options, stock option, equity option, Optionen, Aktienoption",
            "future": "future, futures, stock future, single stock future, Aktienfuture",
            "dividend_future": "dividend_future, dividend futures, Dividendenfuture",
            "total_return_future": "total_return_future, total return futures, TRF, ETRF",
        }
    ),
    "type, product kind, product type, Art, Typ, Produktart, Produkttyp",
)
STANDARD_LOT = LayoutColumn(
    "standard_lot",
    _POSITIVE,
    f"standard lot size, standard contract size, Standardkontraktgröße, {_LOT_HEADINGS}",
)
NAME = LayoutColumn(
    "name",
    Name(longest=100),
    "product name, description, Bezeichnung, Produktname",
    required=False,
)
CONTRACT_NUMBER = LayoutColumn(
    "contract_number",
    Code(longest=12),
    "contract no., Kontraktnummer, Kontrakt-Nr.",
    required=False,
)
FLEXIBLE = LayoutColumn(
    "flexible",
    OneOf({True: "yes, y, true, 1, ja, j, wahr", False: "no, n, false, 0, nein, falsch"}),
    "flex, flexibel",
    required=False,
)
SETTLEMENT = LayoutColumn(
    "settlement",
    OneOf(
        {
            "physical": "physical, physical delivery, delivery, physisch, Lieferung",
            "cash": "cash, cash settled, cash settlement, bar, Barausgleich",
        }
    ),
    "settlement type, settlement method, Erfüllung, Erfüllungsart, Abwicklung",
    required=False,
    telltales=("physical", "cash", "physisch", "Barausgleich"),
)
EXERCISE_STYLE = LayoutColumn(
    "exercise_style",
    OneOf({"american": "american, a, amerikanisch", "european": "european, e, europäisch"}),
    "style, exercise, exercise type, option style, Ausübung, Ausübungsart",
    required=False,
    telltales=("american", "european", "amerikanisch", "europäisch"),
)
STRIKE_DECIMALS = LayoutColumn(
    "strike_decimals",
    _DECIMALS,
    "exercise price decimals, Nachkommastellen Basispreis, Dezimalstellen Basispreis",
    required=False,
)
PRICE_DECIMALS = LayoutColumn(
    "price_decimals",
    _DECIMALS,
    "Nachkommastellen Preis, Dezimalstellen Preis",
    required=False,
)
STRIKE_INTERVAL = LayoutColumn(
    "strike_interval",
    _POSITIVE,
    "strike step, exercise price interval, Basispreisintervall, Basispreisabstand",
    required=False,
)
LEPO_STRIKE = LayoutColumn(
    "lepo_strike", _POSITIVE, "LEPO exercise price, LEPO-Basispreis", required=False
)

ACCOUNT = LayoutColumn(
    "account",
    Code(longest=64),
    "account id, account number, account no., acct, Konto, Kontonummer, Depot",
    required=False,
)
QUANTITY = LayoutColumn(
    "quantity",
    Figure("any", whole=True),
    "qty, position, net position, net quantity, contracts, "
    "Anzahl, Menge, Bestand, Kontrakte, Nettoposition",
)
SIDE = LayoutColumn(
    "side",
    OneOf({"long": "long, l, buy, b, Kauf", "short": "short, s, sell, Verkauf"}),
    "long/short, long or short, L/S, buy/sell, B/S, Kauf/Verkauf",
    required=False,
    telltales=("short", "sell", "S", "Verkauf"),
)
