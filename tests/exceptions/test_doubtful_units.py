"""An alert names every series whose unit may hold the wrong thing, even if no figure differs."""

from datetime import date

import pytest

from caops.notices.alerts import dismiss_alert, open_alerts
from caops.notices.models import Alert
from tests.desk import DIVIDEND
from tests.exceptions.evenings import MAY_16, MAY_22, alerts, applied, eve_of, spin_off, takeover

pytestmark = pytest.mark.slow


def test_restated_open_interest_that_would_have_made_a_package_raises_an_alert(desk):
    action = desk.announce(spin_off(desk.add_share("Beta AG")))
    desk.settle(F1=("50.1", 0))
    final = desk.publish(action)

    desk.settle(F1=("50.1", 5))

    assert alerts(desk) == [(final.number, ["F1"])]


def test_a_restated_close_names_the_series_whose_package_it_changes(desk):
    beta = desk.add_share("Beta AG")
    applied(desk, spin_off(beta))
    final = applied(desk, DIVIDEND, MAY_22, beta, Beta="10")

    desk.close("20", eve_of(MAY_22), beta)

    assert alerts(desk) == [(final.number, ["C40", "F1", "P60"])]


def test_a_product_that_missed_a_takeover_has_its_later_series_named_too(desk):
    final = applied(desk, takeover(desk.add_share("Beta AG")))
    product = desk.add_product("OPE", "option")
    desk.add_series(product, "E40", "C", "40.00", listed=date(2025, 1, 2))
    assert alerts(desk) == [(final.number, ["E40"])]

    desk.add_series(product, "E50", "C", "50.00", listed=MAY_16)
    assert alerts(desk) == [(final.number, ["E40", "E50"])]

    dismiss_alert(supervisor=desk.supervisor, alert=open_alerts().get(), reason="It stays.")
    desk.add_series(product, "E60", "C", "60.00", listed=MAY_22)
    assert alerts(desk) == []
    assert Alert.objects.get().series_ids == ["E40", "E50", "E60"]
