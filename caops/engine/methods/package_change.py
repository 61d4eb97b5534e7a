"""An event on one share of a package changes the package's contents, and not the contracts."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import ClassVar

from caops.engine.methods.base import Context, Method, Proceeds, ProductTreatment, ProductWork
from caops.engine.methods.package_contents import contents_of, repackage


@dataclass(frozen=True)
class PackageChange(Method):
    """Does to the share's quantity in a package what `methods` do to a contract on the share.

    No rulebook names it. It takes the place of those methods for a product on a package.
    """

    name: ClassVar[str] = "package_change"

    methods: tuple[Method, ...]

    @classmethod
    def around(cls, methods: tuple[Method, ...], share: str) -> tuple[Method, ...]:
        """What these methods, for events on one share, come to for a product on a package."""
        if any(method.ends_package for method in methods):
            return methods
        whole = tuple(method for method in methods if method.concerns_whole_package)
        inner = tuple(method for method in methods if method not in whole)
        has_left = any(share in method.takes_out for method in whole)
        return (*whole, cls(inner)) if inner and not has_left else whole

    @property
    def identity(self) -> Hashable:
        return self.name, *(method.identity for method in self.methods)

    @property
    def parts(self) -> tuple[Method, ...]:
        return self.methods

    def treat(self, treatment: ProductTreatment, context: Context) -> ProductTreatment:
        for method in self.methods:
            treatment = method.treat_in_package(treatment, context)
        rounding = context.rulebook.rounding("package_quantity")
        return treatment.with_rules(package=rounding).with_choices(new_code=True)

    def apply(self, work: ProductWork) -> None:
        share, contents = work.request.share, contents_of(work)
        proceeds = Proceeds(share)
        for method in self.methods:
            proceeds = method.proceeds(proceeds, work)
        repackage(work, contents, share, proceeds)
