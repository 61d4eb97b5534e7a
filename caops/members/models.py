from django.db import models
from django.db.models import Q

from caops.accounts.models import User
from caops.refdata.models import Market, Product


class Subscription(models.Model):
    """A user's subscription to a market's notices, or to the notices on one of its products."""

    user = models.ForeignKey(User, models.PROTECT, related_name="subscriptions")
    market = models.ForeignKey(Market, models.CASCADE, related_name="+")
    product = models.ForeignKey(Product, models.CASCADE, null=True, blank=True, related_name="+")
    # The audit log's last number at the time of subscribing. Earlier notices are not sent.
    since = models.PositiveBigIntegerField()

    class Meta:
        ordering = ["market__name", "product__code"]
        constraints = [
            models.UniqueConstraint(fields=["user", "product"], name="a_product_subscribed_once"),
            models.UniqueConstraint(
                fields=["user", "market"],
                condition=Q(product=None),
                name="a_market_subscribed_once",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.product} on {self.market}" if self.product else f"all of {self.market}"
