"""The shares that a file names."""

from collections.abc import Iterable

from caops.refdata.models import Change, Share

from .batches import batched

UNKNOWN_SHARE = "is not a share of the desk; add the share first"


def shares_by_isin(isins: Iterable[str]) -> dict[str, Share]:
    """Finds shares by their present or former ISINs, as `history.share_by_isin` does for one."""
    changes = Change.objects.filter(before__has_key="isin").select_related("share")
    shares = {change.before["isin"]: change.share for change in changes if change.share}
    for batch in batched(set(isins)):
        shares |= {share.isin: share for share in Share.objects.filter(isin__in=batch)}
    return shares
