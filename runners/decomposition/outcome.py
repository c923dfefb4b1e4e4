"""What a search over many items ends with."""

from dataclasses import dataclass, field

from ..batch.job import Fields
from ..results.result import Status


@dataclass(frozen=True)
class ResourceUse:
    """`least` is set if the items cannot fit: the smallest limit that would do."""

    limit: float
    use: float | None = None
    shadow_price: float | None = None
    least: float | None = None


@dataclass(frozen=True)
class PlanOutcome:
    status: Status
    resources: dict[str, ResourceUse]
    rows: list[Fields]
    warnings: list[str] = field(default_factory=list)
    profit: float | None = None
    bound: float | None = None
    gap: float | None = None
    is_proved: bool = False
