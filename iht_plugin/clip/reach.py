"""Could a target that was out of sight have got from one box to another?"""

from ..compiled import Record, helper
from .boxes import compensated_shift, extent


@helper
def is_in_reach(tail: Record, head: Record) -> bool:
    dx, dy = compensated_shift(tail, head)
    reach = (extent(tail) + extent(head)) * (1 + 4 * (head.time - tail.time))
    return bool(dx * dx + dy * dy < reach * reach or tail.shot != head.shot)
