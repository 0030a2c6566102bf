"""SOP and PCGTSP for OR-Tools CP-SAT: a circuit constraint, with a position for each group to hold precedence."""

from ortools.sat.python import cp_model

from instance import Answer, Instance

Literals = dict[tuple[int, int], cp_model.IntVar]


def solve(instance: Instance, time_limit: float, threads: int) -> Answer:
    model = cp_model.CpModel()
    group_arcs = {(g, h): model.new_bool_var(f"group {g} to {h}") for g, h in instance.group_arcs()}
    model.add_circuit([(g, h, used) for (g, h), used in group_arcs.items()])
    _add_precedence(model, instance, group_arcs)
    node_arcs = _add_nodes(model, instance, group_arcs)
    model.minimize(sum(instance.weights[a][b] * used for (a, b), used in node_arcs.items()))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = threads
    if not instance.is_sop:
        # On two workers the defaults suit SOP. PCGTSP gains from lighter presolve and a search with all cuts.
        solver.parameters.num_full_subsolvers = 2
        solver.parameters.subsolvers.extend(["default_lp", "max_lp"])
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer([], None, solver.best_objective_bound, proven=False, seconds=solver.wall_time)

    following = {a: b for (a, b), used in node_arcs.items() if solver.boolean_value(used)}
    tour = [instance.depot]
    while len(tour) < len(instance.groups):
        tour.append(following[tour[-1]])
    value = round(solver.objective_value)
    return Answer(tour, value, solver.best_objective_bound, status == cp_model.OPTIMAL, solver.wall_time)


def _add_precedence(model: cp_model.CpModel, instance: Instance, arcs: Literals) -> None:
    """Positions lie within what precedence leaves, and ordered groups leave room for those between them."""
    before, after = instance.before, instance.after()
    last = len(instance.groups) - 1
    position = [model.new_int_var(len(before[g]), last - len(after[g]), f"position {g}") for g in range(last + 1)]
    for (g, h), used in arcs.items():
        if h != 0:
            model.add(position[h] == position[g] + 1).only_enforce_if(used)
    for h, earlier in enumerate(before):
        for g in earlier - {0}:
            model.add(position[h] >= position[g] + 1 + len(after[g] & earlier))


def _add_nodes(model: cp_model.CpModel, instance: Instance, group_arcs: Literals) -> Literals:
    """One literal for each arc between nodes, tied to the arcs between groups. For a SOP they are the same."""
    groups = instance.groups
    if instance.is_sop:
        return {(groups[g][0], groups[h][0]): used for (g, h), used in group_arcs.items()}

    arcs: Literals = {}
    for (g, h), used in group_arcs.items():
        choices = {(a, b): model.new_bool_var(f"node {a} to {b}") for a in groups[g] for b in groups[h]}
        model.add_exactly_one([~used, *choices.values()])
        arcs |= choices
    visited = {node: model.new_bool_var(f"visit {node}") for nodes in groups for node in nodes}
    for nodes in groups:
        model.add_exactly_one(visited[node] for node in nodes)
    skips = [(node, node, ~chosen) for node, chosen in visited.items()]
    model.add_circuit([*((a, b, used) for (a, b), used in arcs.items()), *skips])
    return arcs
