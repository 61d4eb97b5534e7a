"""The kinds of table that caops imports. Each has made-up example rows for its template."""

from . import columns
from .rows import CloseRow, PositionRow, ProductRow, SeriesRow, SettlementRow
from .schema import AnyLayout, Layout

SERIES = Layout(
    name="series",
    row=SeriesRow,
    columns=(
        columns.DATE,
        columns.PRODUCT,
        columns.SERIES_ID,
        columns.EXPIRY,
        columns.PUT_CALL,
        columns.STRIKE,
        columns.VERSION,
        columns.LOT,
        columns.SETTLEMENT_PRICE,
        columns.OPEN_INTEREST,
    ),
    key=("date", "product", "series_id"),
    together=(("put_call", "strike"),),
    example=(
        "2026-12-17,MUE,004711,2027-03-19,C,96.5,0,100,12.35,1250",
        "2026-12-17,MUE,004712,2027-03-19,P,96.5,0,100,0.8,0",
        "2026-12-17,MUE,004713,2027-06-18,C,1040,1,101.1552,0.01,36",
        "2026-12-17,MUE,004714,2027-06-18,P,82.91,1,101.1552,,",
        "2026-12-17,MUEF,005001,2027-03-19,,,0,100,108.4127,15300",
        "2026-12-17,M1UE,006001,2027-12-17,,,0,1000,2.125,40",
    ),
)

CLOSES = Layout(
    name="closes",
    row=CloseRow,
    columns=(columns.DATE, columns.ISIN, columns.CLOSE, columns.CURRENCY, columns.CLOSE_KIND),
    key=("date", "isin", "kind"),
    example=(
        "2026-12-17,DE000MUE0014,108.15,EUR,official",
        "2026-12-17,GB00SPECMN13,1250.5,GBX,indicative",
    ),
)

SETTLEMENTS = Layout(
    name="settlements",
    row=SettlementRow,
    columns=(
        columns.DATE,
        columns.PRODUCT,
        columns.SERIES_ID,
        columns.SETTLEMENT_PRICE,
        columns.OPEN_INTEREST,
    ),
    key=("date", "product", "series_id"),
    expected=("settlement_price", "open_interest"),
    example=("2026-12-17,MUE,004711,12.35,1250", "2026-12-17,MUEF,005001,108.4127,15300"),
)

PRODUCTS = Layout(
    name="products",
    row=ProductRow,
    columns=(
        columns.CODE,
        columns.ISIN,
        columns.PRODUCT_KIND,
        columns.STANDARD_LOT,
        columns.NAME,
        columns.CONTRACT_NUMBER,
        columns.FLEXIBLE,
        columns.SETTLEMENT,
        columns.EXERCISE_STYLE,
        columns.STRIKE_DECIMALS,
        columns.PRICE_DECIMALS,
        columns.STRIKE_INTERVAL,
        columns.LEPO_STRIKE,
    ),
    key=("code",),
    example=(
        "MUE,DE000MUE0014,option,100,Specimen option,0417,no,physical,american,2,2,0.5,0.01",
        "MUEF,DE000MUE0014,future,100,Specimen future,,no,cash,,,4,,",
        "M1UE,DE000MUE0014,dividend_future,1000,Specimen dividend future,,no,cash,,,3,,",
    ),
)

POSITIONS = Layout(
    name="positions",
    row=PositionRow,
    columns=(columns.PRODUCT, columns.SERIES_ID, columns.ACCOUNT, columns.QUANTITY, columns.SIDE),
    example=("MUE,004711,A1,250,long", "MUEF,005001,P1,-40,short"),
)

LAYOUTS: dict[str, AnyLayout] = {
    layout.name: layout for layout in (SERIES, CLOSES, SETTLEMENTS, PRODUCTS, POSITIONS)
}
