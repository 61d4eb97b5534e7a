"""What an administrator still has to set up before a notice can go out."""

from django.urls import reverse

from caops.accounts.models import Role
from caops.accounts.users import missing_roles
from caops.refdata.markets import missing_letterheads
from caops.refdata.models import Market
from caops.refdata.models.markets import LANGUAGES
from caops.web.links import Link, link

_TO_ADD = {
    Role.OPERATOR: "Add an operator, who drafts actions and enters prices",
    Role.SUPERVISOR: "Add a supervisor, who approves what another person has drafted",
}


def first_steps() -> list[Link]:
    markets = Market.objects.prefetch_related("letterheads")
    steps = [] if markets else [link("Add the market that issues notices", "market-new")]
    steps += [
        link(f"Write the {LANGUAGES[code]} letterhead of {market}", "letterhead", market.pk, code)
        for market in markets
        for code in missing_letterheads(market)
    ]
    return steps + [
        Link(_TO_ADD[role], reverse("user-new", query={"role": role})) for role in missing_roles()
    ]
