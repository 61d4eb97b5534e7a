"""The demo's data, loaded through the same functions that the screens call."""

from django.db import transaction

from caops.accounts.models import Role, User
from caops.accounts.users import change_password
from caops.jobs.demo import current_actions, reference_actions
from caops.jobs.demo.markets import open_markets
from caops.jobs.demo.staff import Staff


@transaction.atomic
def load_demo(password: str) -> None:
    """Loads the demo, whole or not at all. A second call only brings the passwords up to date."""
    if User.objects.exists():
        for user in User.objects.filter(username__in=Role.values):
            if not user.check_password(password):
                change_password(user=user, password=password)
        return
    staff = Staff.hire(password)
    frankfurt, amsterdam, london = open_markets(staff.administrator)
    reference_actions.unibail(staff, frankfurt)
    reference_actions.carrefour(staff, london)
    reference_actions.mobistar(staff, london)
    reference_actions.corio(staff, amsterdam)
    current_actions.waiting_for_its_close(staff, frankfurt)
    current_actions.awaiting_approval(staff, amsterdam)
    current_actions.in_draft(staff, amsterdam)
    current_actions.products_of_the_template(staff, frankfurt)
