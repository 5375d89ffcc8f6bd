"""The rules for compiled code, which cannot call a Python object: one flag picks the branch."""

from typing import Any, cast

from ..compiled import Function, helper
from ..graph.graph import Graph
from . import log_odds, paper


def _either(of_paper: Function, of_log_odds: Function) -> Function:
    def chosen(graph: Graph, *arguments: Any) -> Any:
        if graph.costs.paper.is_used:
            return of_paper(graph, *arguments)
        return of_log_odds(graph, *arguments)

    chosen.__qualname__ = of_paper.__name__  # numba names the machine code after it
    return cast(Function, helper(chosen))


needs_search = _either(paper.needs_search, log_odds.needs_search)
enter_node = _either(paper.enter_node, log_odds.enter_node)
edge_cost = _either(paper.edge_cost, log_odds.edge_cost)
stop_cost = _either(paper.stop_cost, log_odds.stop_cost)
unlinked_cost = _either(paper.unlinked_cost, log_odds.unlinked_cost)
is_too_costly = _either(paper.is_too_costly, log_odds.is_too_costly)
is_too_close = _either(paper.is_too_close, log_odds.is_too_close)
reverse_reference = _either(paper.reverse_reference, log_odds.reverse_reference)
