"""The replacement policies."""

from ..inputs import declare
from ..rules import Input
from .age_replacement import AgeReplacement
from .base import Policy
from .critical_failure import CriticalFailure
from .extended_warranty import ExtendedWarranty
from .minimal_repair import MinimalRepair
from .nonrenewing_warranty import NonrenewingWarranty
from .renewing_warranty import RenewingWarranty

__all__ = [
    "POLICIES",
    "AgeReplacement",
    "CriticalFailure",
    "ExtendedWarranty",
    "MinimalRepair",
    "NonrenewingWarranty",
    "Policy",
    "RenewingWarranty",
]

POLICIES: dict[str, type[Policy]] = {
    policy.name: policy
    for policy in (
        AgeReplacement,
        MinimalRepair,
        NonrenewingWarranty,
        ExtendedWarranty,
        RenewingWarranty,
        CriticalFailure,
    )
}

declare(Input("policy", "the replacement policy", kind="choice", choices=tuple(POLICIES)))
