"""The replacement policies. One that is exported here is known to sweeps, specs and the command line too."""

from ..core.inputs import declare
from ..core.rules import Input
from .age_replacement import AgeReplacement
from .base import Policy
from .block_replacement import BlockReplacement
from .critical_failure import CriticalFailure
from .extended_warranty import ExtendedWarranty
from .failure_finding import FailureFinding
from .failure_limit import FailureLimit
from .imperfect_repair import ImperfectRepair
from .minimal_repair import MinimalRepair
from .nonrenewing_warranty import NonrenewingWarranty
from .periodic_overhaul import PeriodicOverhaul
from .renewing_warranty import RenewingWarranty

__all__ = [  # noqa: RUF022  (in the order in which they are offered)
    "AgeReplacement",
    "MinimalRepair",
    "NonrenewingWarranty",
    "ExtendedWarranty",
    "RenewingWarranty",
    "CriticalFailure",
    "BlockReplacement",
    "ImperfectRepair",
    "PeriodicOverhaul",
    "FailureLimit",
    "FailureFinding",
]

POLICIES: dict[str, type[Policy]] = {policy.name: policy for policy in map(globals().__getitem__, __all__)}

declare(Input("policy", "the replacement policy", kind="choice", choices=tuple(POLICIES)))
