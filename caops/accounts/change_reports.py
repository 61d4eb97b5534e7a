"""Tells the supervisors of a change to an account: by mail, and on every page until it is read."""

from caops import clock
from caops.accounts.change_mail import mail_report
from caops.accounts.models import AccountChange, ChangeReport, User
from caops.audit.codes import AuditCode
from caops.audit.log import record, write


def tell_supervisors(change: AccountChange) -> None:
    """Reports a change. Call it inside the `write`, before the change takes effect.

    The report then reaches a supervisor whose role or address the change takes away. A disabled
    supervisor gets no mail, and sees the report if they are enabled again.
    """
    supervisors = list(User.objects.filter(is_supervisor=True))
    if not supervisors:
        return
    ChangeReport.objects.bulk_create(ChangeReport(change=change, reader=s) for s in supervisors)
    mail_report(change, [each for each in supervisors if each.is_active])
    told = {"change": change.report, "told": ", ".join(map(str, supervisors))}
    record(None, AuditCode.SUPERVISORS_TOLD, change.audit_subject, after=told)


@write
def mark_reports_read(*, reader: User, up_to: int) -> None:
    """Marks the reports that a page showed as read. One that has arrived since stays unread."""
    for report in reader.unread_reports().filter(pk__lte=up_to):
        report.read_at = clock.now()
        report.save(update_fields=["read_at"])
        read = {"change": report.change.report}
        record(reader, AuditCode.ACCOUNT_CHANGE_READ, report.change.audit_subject, after=read)
