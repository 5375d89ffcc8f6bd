"""The rules for compiled code, which cannot call a Python object: the graph's type picks them."""

from typing import Any

from ..appearance.pooling import Appearance
from ..compiled import Function, chosen_by_type
from ..graph.graph import Graph, NoPaperTerms, PathCosts
from . import log_odds, paper


def appearance_to_search(graph: Graph, appearance: Appearance) -> Appearance | None:
    """None if `needs_search` can never hold. The search is then not even compiled."""
    if isinstance(graph.costs.paper, NoPaperTerms) and len(appearance.model.is_label) == 0:
        return None
    return appearance


def _either(of_paper: Function, of_log_odds: Function) -> Function:
    def choose(graph: Any) -> Function:
        terms = graph[Graph._fields.index("costs")][PathCosts._fields.index("paper")]
        return of_log_odds if terms.instance_class is NoPaperTerms else of_paper

    return chosen_by_type(choose, like=of_paper)


needs_search = _either(paper.needs_search, log_odds.needs_search)
enter_node = _either(paper.enter_node, log_odds.enter_node)
edge_cost = _either(paper.edge_cost, log_odds.edge_cost)
stop_cost = _either(paper.stop_cost, log_odds.stop_cost)
unlinked_cost = _either(paper.unlinked_cost, log_odds.unlinked_cost)
is_too_costly = _either(paper.is_too_costly, log_odds.is_too_costly)
is_too_close = _either(paper.is_too_close, log_odds.is_too_close)
reverse_reference = _either(paper.reverse_reference, log_odds.reverse_reference)
