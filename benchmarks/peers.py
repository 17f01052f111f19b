"""The contact kernel and a whole sample beside other solvers. Needs `pip install '.[bench]'`."""

import time
from contextlib import contextmanager, suppress
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular
from scipy.optimize import nnls
from timing import case, processor_seconds, row, skipped

import casm_solver
from casm_solver.analysis.batches import checking_draws
from casm_solver.base.parallel import single_threaded_blas
from casm_solver.mechanics import lcp, lcp_problem
from casm_solver.process.model import build_model
from casm_solver.process.simulation import Process

# A study, its contact spacing, and about how many points the step has that is taken from it.
PROBLEMS = [("lap-contact", 14.0, 100), ("cross-member", 12.0, 300), ("cross-member", 7.0, 1000)]
SAMPLES = 64
PATIENCE = 2.0  # seconds, after which a peer gets no further samples


def recorded(name, spacing, points):
    """M, and q and the previous step's forces (samples, points), of the hardest step that is near that size."""
    study = casm_solver.load_study(case(name))
    process = Process(build_model(replace(study, run=replace(study.run, contact_spacing=spacing))))
    steps, solve = [], lcp.solve

    def record(problem, open_gaps, guess, kernel):
        forces, gaps = solve(problem, open_gaps, guess)
        changes = np.count_nonzero((forces > 0) != (guess > 0))
        steps.append((-abs(len(guess) - points), changes, problem.matrix.copy(), open_gaps.T.copy(), guess.T.copy()))
        return forces, gaps

    with patch.object(lcp, "solve", record):
        process.simulate(checking_draws(process.model, SAMPLES))
    return max(steps, key=lambda step: step[:2])[2:]


# Each peer is set up once for M, outside the clock, and then solves (q, guess). With M = L Lᵀ, the forces are also the
# multipliers of: least ½ xᵀx where L x ≥ −q. Few of those constraints are active, which suits active-set methods.


def daqp_on_gaps(matrix):
    import daqp

    size, model = len(matrix), daqp.Model()
    model.setup(np.eye(size), np.zeros(size), -np.linalg.cholesky(matrix), np.ones(size), np.full(size, -1e30))
    model.settings = {"primal_tol": lcp.GAP_TOLERANCE * 10}

    def solve(open_gaps, guess):
        model.update(bupper=open_gaps, sense=(guess > 0).astype(np.intc))
        return model.solve()[3]["lam"]

    return solve


def daqp_on_forces(matrix):
    import daqp

    size, model = len(matrix), daqp.Model()
    model.setup(matrix.copy(), np.ones(size), np.zeros((0, size)), np.full(size, 1e30), np.zeros(size))

    def solve(open_gaps, guess):
        model.update(f=open_gaps)  # it starts from the sample before
        return model.solve()[0]

    return solve


def osqp_on_forces(matrix):
    import osqp

    size, model = len(matrix), osqp.OSQP()
    limits = sparse.identity(size, format="csc"), np.zeros(size), np.full(size, np.inf)
    options = {"eps_abs": 1e-7, "eps_rel": 1e-9, "max_iter": 20_000, "polishing": True, "verbose": False}
    model.setup(sparse.csc_matrix(np.triu(matrix)), np.ones(size), *limits, **options)

    def solve(open_gaps, guess):
        model.update(q=open_gaps)
        model.warm_start(x=guess)
        return model.solve(raise_error=False).x

    return solve


def proxqp_on_gaps(matrix):
    from proxsuite import proxqp

    size = len(matrix)
    model = proxqp.dense.QP(size, 0, size)
    model.settings.eps_abs, model.settings.max_iter, model.settings.max_iter_in = 1e-7, 100, 50
    model.init(
        np.eye(size), np.zeros(size), None, None, -np.linalg.cholesky(matrix), np.full(size, -1e20), np.ones(size)
    )
    model.solve()
    model.settings.initial_guess = proxqp.InitialGuess.WARM_START_WITH_PREVIOUS_RESULT

    def solve(open_gaps, guess):
        model.update(l=np.full(size, -1e20), u=open_gaps)
        model.solve()
        return model.results.z.copy()

    return solve


def quadprog_on_gaps(matrix):
    import quadprog

    unit, upper = np.eye(len(matrix)), np.linalg.cholesky(matrix).T.copy()
    return lambda open_gaps, guess: quadprog.solve_qp(unit, 0 * guess, upper, -open_gaps, factorized=True)[4]


PEERS = [
    ("DAQP", daqp_on_gaps),
    ("DAQP", daqp_on_forces),
    ("OSQP", osqp_on_forces),
    ("ProxQP", proxqp_on_gaps),
    ("quadprog", quadprog_on_gaps),
]


def peer_seconds(solve, matrix, open_gaps, guesses, true_gaps):
    """For a sample, and whether every gap came within the limit that our own answers must keep."""
    spent, error = [], 0.0
    for q, guess, gaps in zip(open_gaps, guesses, true_gaps, strict=True):
        started = time.process_time()
        forces = solve(q, guess)
        spent.append(time.process_time() - started)
        error = np.maximum(error, np.abs(matrix @ forces + q - gaps).max())
        if sum(spent) > PATIENCE:
            break
    return np.mean(spent), error <= 10 * lcp.ACCEPTED


def kernel_row(name, spacing, points):
    matrix, open_gaps, guesses = recorded(name, spacing, points)
    problem, kernel = lcp_problem.Problem(matrix), lcp.compiled_kernel()
    forces, gaps = lcp.solve(problem, open_gaps.T, guesses.T)
    ours = processor_seconds(lambda: kernel(problem, open_gaps, guesses.copy(), lcp.GAP_TOLERANCE), 5) / SAMPLES
    peers = {}
    for peer, set_up in PEERS:
        with suppress(ValueError, RuntimeError):  # it gave up
            # Warm from the step before, and cold; the better one counts.
            for start in (guesses, 0 * guesses)[: 1 + (set_up is daqp_on_gaps)]:
                seconds, is_right = peer_seconds(set_up(matrix), matrix, open_gaps, start, gaps.T)
                if is_right:
                    peers[peer] = min(seconds, peers.get(peer, np.inf))
    others = ", ".join(f"{peer} {1e3 * seconds:.3g}" for peer, seconds in sorted(peers.items(), key=lambda x: x[1]))
    work = f"Contact kernel, {len(matrix):,} points, {np.count_nonzero(forces) / SAMPLES:.0f} touching"
    return row(work, f"{1e3 * ours:.3g} ms; {others}", min(peers.values()) / ours, 3)


@contextmanager
def by_nnls():
    """scipy in place of our kernel. The joint has its points 10 mm apart as it is."""
    roots = {}

    def solve(problem, open_gaps, guess, kernel):
        if problem not in roots:
            roots[problem] = np.linalg.cholesky(problem.matrix)
        upper, targets = roots[problem].T.copy(), -solve_triangular(roots[problem], open_gaps, lower=True)
        forces = np.column_stack([nnls(upper, target, maxiter=10**5)[0] for target in targets.T])
        return forces, problem.matrix @ forces + open_gaps

    with patch.object(lcp, "solve", solve):
        yield roots


def further_sample(study, samples):
    def seconds(count):
        return processor_seconds(lambda: casm_solver.run(study, samples=count, displacements="small", jobs=1), 3)

    return (seconds(1024 + samples) - seconds(1024)) / samples


def sample_row():
    study = casm_solver.load_study(case("lap-contact"))
    ours = further_sample(study, 50_000)
    with by_nnls() as roots:
        peer = further_sample(study, 3072)
    figures = f"{1e3 * ours:.3g} ms; `nnls` on {len(next(iter(roots)).matrix)} points {1e3 * peer:.3g}"
    return row("A further sample of the lap joint, whole", figures, peer / ours, 20)


def rows():
    if not case("lap-contact").exists():
        yield skipped("Contact beside its peers")
        return
    with single_threaded_blas():
        yield sample_row()
        yield from (kernel_row(*problem) for problem in PROBLEMS)
