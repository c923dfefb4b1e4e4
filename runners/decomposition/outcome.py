"""What a search over many items ends with."""

from dataclasses import dataclass, field

from ..batch.job import Fields
from ..results.result import Status


@dataclass(frozen=True)
class ResourceUse:
    """One shared resource in a plan.

    Attributes:
        limit: The most that all the items may use together.
        use: What they use in the plan; None if there is no plan.
        shadow_price: The profit a year from one more unit of the limit.
        least: If the items cannot fit, the smallest limit that would do.

    Examples:
        >>> ResourceUse(limit=25, use=25, shadow_price=0.35).least is None
        True
    """

    limit: float
    use: float | None = None
    shadow_price: float | None = None
    least: float | None = None


@dataclass(frozen=True)
class PlanOutcome:
    """A plan's status and totals, with a row for each item. `is_proved` speaks of the bound."""

    status: Status
    resources: dict[str, ResourceUse]
    rows: list[Fields]
    warnings: list[str] = field(default_factory=list)
    profit: float | None = None
    bound: float | None = None
    gap: float | None = None
    is_proved: bool = False
