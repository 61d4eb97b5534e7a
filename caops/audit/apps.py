from django.apps import AppConfig
from django.db.models.signals import post_migrate

from caops.audit.freezing import freeze_tables


class AuditConfig(AppConfig):
    name = "caops.audit"

    def ready(self) -> None:
        post_migrate.connect(freeze_tables, sender=self)
