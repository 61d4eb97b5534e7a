"""Receives an ISO 20022 message. Only an operator's decision changes an action's terms."""

from dataclasses import asdict, dataclass

from django.core.exceptions import ValidationError

from caops.accounts.models import Role, User
from caops.announcements.action_holds import update_hold
from caops.announcements.events import Unsupported, read_terms, require_supported
from caops.announcements.extracted_terms import remarks_in
from caops.announcements.message_order import UNORDERED, effect_of, end_of_chain, stated_order
from caops.announcements.models import Announcement, Lead, MessageEffect, MessageKind, Proposal
from caops.announcements.parsing import Message, parse_message
from caops.announcements.states import actions_of, state_of
from caops.announcements.values import isin_of
from caops.audit.codes import AuditCode
from caops.audit.hashing import sha256
from caops.audit.log import record, write
from caops.refdata.history import share_by_isin
from caops.refdata.live_products import markets_with_products
from caops.refdata.models import Share


@dataclass(frozen=True)
class MessageReceipt:
    """What the sender of a message is told about it."""

    id: int
    kind: str  # One of "new", "replacement", "reminder" and "cancellation".
    state: str
    left_blank: list[str]
    is_repeat: bool  # If the message was received before, `id` is that of the first copy.


@write
def receive_announcement(*, operator: User, content: bytes) -> MessageReceipt:
    """Stores a message, and proposes what should follow from it on each market.

    Raises ValidationError, and stores nothing, if the message is unreadable or unsupported.
    """
    operator.require(Role.OPERATOR)
    message = parse_message(content)
    if first := Announcement.objects.filter(fingerprint=message.fingerprint).first():
        state = f"Already received, so nothing has changed. {state_of(first)}"
        return MessageReceipt(first.pk, first.kind, state, first.left_blank, is_repeat=True)

    new = Announcement(
        content=content,
        sha256=sha256(content),
        fingerprint=message.fingerprint,
        received_by=operator,
        kind=message.kind.value,
        share=_share_of(message),
        isin=message.isin,
        event_id=message.event_id,
        event_code=message.event_code,
        own_ids=message.own_ids,
        previous_id=message.previous_id,
        sent_at=message.sent_at,
        effect=MessageEffect.LEADS,
    )
    known = list(new.of_the_event())
    _read(new, message, is_followed=bool(known))
    latest = next((each for each in known if each.is_latest), None)
    if latest:
        _place(new, latest, known)
    new.save()
    details = {"sha256": new.sha256, "isin": new.isin, "effect": new.effect}
    record(operator, AuditCode.MESSAGE_RECEIVED, new, after=details)
    if new.effect == MessageEffect.LEADS:
        leader = end_of_chain(new, known)
        Lead.objects.filter(announcement=latest).delete()
        Lead.objects.create(announcement=leader)
        _propose(operator, leader)
    return MessageReceipt(new.pk, new.kind, state_of(new), new.left_blank, is_repeat=False)


def _share_of(message: Message) -> Share:
    if share := share_by_isin(message.isin):
        return share
    if earlier := Announcement.objects.filter(event_id=message.event_id, isin=message.isin).first():
        return earlier.share
    # The exercise of rights is announced on the right, and pays out the share.
    if message.event_code == "EXRI" and len(message.isin) == 12:
        for movement in message.body.iterfind(".//SctiesMvmntDtls[CdtDbtInd='CRDT']"):
            if share := share_by_isin(isin_of(movement)):
                return share
    raise ValidationError(
        f"No share has the ISIN {message.isin}. Add the share, then send the message again."
    )


def _read(new: Announcement, message: Message, *, is_followed: bool) -> None:
    new.notes = list(remarks_in(message.body))
    try:
        if new.cancels:
            require_supported(message)
            return
        extracted = read_terms(message, new.share)
    except Unsupported as unsupported:
        # An unsupported message on a known event is kept. Refusing it would leave an action running
        # on terms that no longer hold.
        if not is_followed:
            raise
        new.notes.insert(0, unsupported.message)
        return
    new.event_type, new.read_terms = (
        extracted.event_type,
        [asdict(term) for term in extracted.terms],
    )
    new.notes = extracted.notes + new.notes


def _place(new: Announcement, latest: Announcement, known: list[Announcement]) -> None:
    new.effect = effect_of(new, latest, known)
    if new.effect == MessageEffect.LEADS:
        is_plain = new.cancels or (latest.kind, new.kind) == (
            MessageKind.NEW,
            MessageKind.REPLACEMENT,
        )
        if not is_plain and stated_order(new, latest, known) is None:
            new.notes.insert(0, UNORDERED)


def _propose(operator: User, new: Announcement) -> None:
    undecided = Proposal.objects.for_the_event_of(new).undecided()
    # A cancellation leaves an undecided replacement open, because the replacement still needs a
    # decision if the cancellation is dismissed.
    if new.cancels:
        undecided = undecided.filter(action=None)
    undecided.update(outcome=Proposal.Outcome.OVERTAKEN)
    actions = actions_of(new)
    for market, action in actions.items():
        Proposal.objects.create(announcement=new, market=market, action=action)
        update_hold(action)
        record(
            operator,
            AuditCode.PROPOSAL_RECEIVED,
            action,
            naming=new.short_name,
            after={"message": new.sha256},
        )
    for market in markets_with_products(new.share) if new.event_type else []:
        if market not in actions:
            Proposal.objects.create(announcement=new, market=market)
