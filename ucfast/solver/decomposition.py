from ucfast.solver.milp import solve_milp
def solve_by_decomposition(search, warm):
    solve_milp(search)
