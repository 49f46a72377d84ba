"""Find the selections that only gradients needed.

In `where(ok, f(where(ok, x, 1)), 0)` the inner mask keeps NaN out of the derivatives. Once those
are taken it changes no result, since the outer one discards all that it touches.
"""

from collections.abc import Sequence

from jaxgas.batch._graph import HARMLESS, Node, needed

Facts = frozenset[tuple[Node, bool]]


def _is_mask(node: Node) -> bool:
    flag = node.inputs[0].aval if node.name == "select_n" and len(node.inputs) == 3 else None
    return flag is not None and flag.dtype == bool and not flag.shape


def _implied(flag: Node, value: bool) -> Facts:
    parts = flag.inputs if flag.name == ("and" if value else "or") else ()
    return frozenset({(flag, value)}).union(*(_implied(part, value) for part in parts))


def idle_masks(results: Sequence[Node]) -> dict[Node, Node]:
    """Each mask that always passes the same input wherever its value counts, with that input."""
    given: dict[Node, Facts] = dict.fromkeys(results, frozenset())  # true wherever a node counts
    idle = {}
    for node in reversed(needed(results, branches=True)):
        facts = given[node] if node.name in HARMLESS else frozenset()
        passed = [facts] * (len(node.inputs) + len(node.branch))
        if node.branch:
            passed[0] = frozenset()  # a branch is slow, and must not be taken for nothing
        elif _is_mask(node):
            for value in False, True:
                passed[1 + value] |= _implied(node.inputs[0], value)
                if (node.inputs[0], value) in facts:
                    idle[node] = node.inputs[1 + value]
        for source, known in zip((*node.inputs, *node.branch), passed, strict=True):
            given[source] = given.get(source, known) & known
    return idle
