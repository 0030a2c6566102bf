"""SOP and PCGTSP as a dynamic program for didppy, solved by complete anytime beam search (CABS)."""

import time

import didppy as dp

from instance import Answer, Instance

Arcs = dict[tuple[int, int], int]


def solve(instance: Instance, time_limit: float, threads: int) -> Answer:
    model = _model(instance)
    began = time.perf_counter()
    solution = dp.CABS(model, time_limit=time_limit, threads=threads, quiet=True).search()
    seconds = time.perf_counter() - began
    if solution.cost is None:
        return Answer([], None, solution.best_bound, proven=False, seconds=seconds)
    tour = [instance.depot, *(int(transition.name) for transition in solution.transitions)]
    return Answer(tour, int(solution.cost), solution.best_bound, solution.is_optimal, seconds)


def _model(instance: Instance) -> dp.Model:
    """A state is the set of pending groups and the current node."""
    groups, weights = instance.groups, instance.weights
    model = dp.Model()
    group_type = model.add_object_type(number=len(groups))
    node_type = model.add_object_type(number=len(weights))
    pending = model.add_set_var(object_type=group_type, target=list(range(1, len(groups))))
    here = model.add_element_var(object_type=node_type, target=instance.depot)
    weight = model.add_int_table(weights)

    for group in range(1, len(groups)):
        ready = [pending.contains(group)]
        if predecessors := instance.before[group] - {0}:
            ready.append(pending.isdisjoint(model.create_set_const(object_type=group_type, value=predecessors)))
        for node in groups[group]:
            visit = dp.Transition(
                name=str(node),
                cost=weight[here, node] + dp.IntExpr.state_cost(),
                effects=[(pending, pending.remove(group)), (here, node)],
                preconditions=ready,
            )
            model.add_transition(visit)
    model.add_base_case([pending.is_empty()], cost=weight[here, instance.depot])

    # Every pending group is entered once and left once, the current one is left, and the depot is entered.
    for leave, enter in _reductions(instance):
        leave_node = [0] * len(weights)
        for group, nodes in enumerate(groups):
            for node in nodes:
                leave_node[node] = leave[group]
        through = model.add_int_table([a + b for a, b in zip(leave, enter, strict=True)])
        model.add_dual_bound(through[pending] + model.add_int_table(leave_node)[here] + enter[0])
    return model


def _reductions(instance: Instance) -> list[tuple[list[int], list[int]]]:
    """Two pairs of prices (leave, enter) with leave[g] + enter[h] at most any usable arc from g to h.

    They reduce the matrix by rows then columns, and by columns then rows, and so are at least as strong as the
    usual bounds by the cheapest outgoing and the cheapest incoming arc.
    """
    groups, weights = instance.groups, instance.weights
    arcs = {(g, h): min(weights[a][b] for a in groups[g] for b in groups[h]) for g, h in instance.group_arcs()}
    enter, leave = _reduce({(h, g): cost for (g, h), cost in arcs.items()}, len(groups))
    return [_reduce(arcs, len(groups)), (leave, enter)]


def _reduce(arcs: Arcs, size: int) -> tuple[list[int], list[int]]:
    rows = [min(arcs[g, h] for h in range(size) if (g, h) in arcs) for g in range(size)]
    columns = [min(arcs[g, h] - rows[g] for g in range(size) if (g, h) in arcs) for h in range(size)]
    return rows, columns
