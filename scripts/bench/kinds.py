"""Common kinds of problem, each at any size. All are seeded."""

import itertools
from typing import Any

import numpy as np
import scipy.sparse as sp
import scipy.spatial
from hard import graph_laplacian
from harness import laplacian
from workloads import lasso_of

from problem import Problem


def differences(n: int, order: int) -> Any:
    taps = np.diff(np.eye(order + 1), order, axis=0)[0]
    return sp.diags_array(taps, offsets=range(order + 1), shape=(n - order, n), format="csr")


def rows_of(columns: Any, values: Any, n: int) -> Any:
    """A sparse matrix with as many entries in each row."""
    rows = np.repeat(np.arange(len(columns)), columns.shape[1])
    entries = np.broadcast_to(values, columns.shape).ravel().astype(float)
    return sp.csr_array((entries, (rows, columns.ravel())), shape=(len(columns), n))


def noisy_fit(a: Any, rng: np.random.Generator, **terms: Any) -> Problem:
    b = a @ rng.standard_normal(a.shape[1]) + 0.3 * rng.standard_normal(a.shape[0])
    return Problem(a, b, lsq=True, **terms)


def program(diagonal: Any, cost: Any, c: Any, rows: Any, bounds: Any) -> Problem:
    """With a diagonal Hessian; `rows` and `bounds` are each a pair of ends."""
    m, n = c.shape
    a = sp.csr_array((np.full(n, diagonal, dtype=float), np.arange(n), np.arange(n + 1)))
    low, high = (np.full(m, end, dtype=float) for end in rows)
    lower, upper = (np.full(n, end, dtype=float) for end in bounds)
    ends = {"lower": lower, "upper": upper, "c_lower": low, "c_upper": high}
    return Problem(a, -cost, c=sp.csr_array(c), tol=1e-6, **ends)  # type: ignore[arg-type]


def margins(side: int) -> Any:
    ones, same = np.ones((1, side)), sp.eye_array(side)
    return sp.vstack([sp.kron(same, ones), sp.kron(ones, same)], format="csr")


FREE = (-np.inf, np.inf)


def three_effects(rows: int) -> Problem:
    """Ten years of wages. Each year one worker in eight moves to any firm, large ones most."""
    rng, workers, firms = np.random.default_rng(41), rows // 10, rows // 100
    offers = (firms * rng.uniform(size=(workers, 10)) ** 2).astype(int)
    moves = np.maximum.accumulate(np.arange(10) * (rng.uniform(size=(workers, 10)) < 0.125), axis=1)
    firm = np.unique(np.take_along_axis(offers, moves, axis=1).ravel(), return_inverse=True)[1]
    worker, year = np.divmod(np.arange(10 * workers), 10)
    columns = np.c_[worker, workers + firm, workers + firm.max() + 1 + year]
    return noisy_fit(rows_of(columns, 1, columns.max() + 1), rng)


def plane_stress(n: int) -> Problem:
    """A square plate of bilinear elements, held along one edge, under its own weight."""
    side, corners = round((n / 2) ** 0.5), np.array(list(itertools.product([-1, 1], repeat=2)))
    element = np.zeros((4, 2, 4, 2))
    for point in corners / np.sqrt(3):
        slopes = corners * (1 + corners * point)[:, ::-1] / 2
        pairs = np.einsum("ai,bj->aibj", slopes, slopes)
        element += 0.86 * pairs + pairs.transpose(0, 3, 2, 1)
        element += np.einsum("akbk,ij->aibj", pairs, np.eye(2))
    node, ends = np.arange((side + 1) * side).reshape(-1, side), [slice(0, -1), slice(1, None)]
    quads = np.stack([node[at].ravel() for at in itertools.product(ends, repeat=2)], axis=1)
    dofs = (2 * quads[:, :, None] + np.arange(2)).reshape(-1, 8)
    places = (np.repeat(dofs, 8, axis=1).ravel(), np.tile(dofs, 8).ravel())
    a = sp.coo_array((np.tile(element.ravel(), len(dofs)), places)).tocsr()[2 * side :, 2 * side :]
    return Problem(sp.csr_array((a + a.T) / 2), np.tile([0.0, -1.0], side**2))


def wide_ridge(cols: int) -> Problem:
    """Features that share a few hundred factors, as genes do."""
    rng, rows = np.random.default_rng(42), cols // 12
    scores = rng.standard_normal((rows, rows // 5)) * np.geomspace(1, 0.01, rows // 5)
    a = scores @ rng.standard_normal((rows // 5, cols)) + 0.3 * rng.standard_normal((rows, cols))
    return Problem(a, rng.standard_normal(rows), lsq=True, l2=100)


def hodrick_prescott(n: int) -> Problem:
    d, walk = differences(n, 2), np.cumsum(np.random.default_rng(43).standard_normal(n))
    return Problem(sp.csr_array(sp.eye_array(n) + 1600 * (d.T @ d)), walk)


def trust_region(n: int) -> Problem:
    rng, side = np.random.default_rng(44), round(n**0.5)
    a = laplacian(side, 2) + sp.diags_array(rng.uniform(-1.5, 0.5, side**2))
    return Problem(sp.csr_array(a), rng.standard_normal(side**2), radius=2.0 * side)


def simplex_fit(cols: int) -> Problem:
    rng = np.random.default_rng(45)
    a = rng.standard_normal((cols // 2, cols)) + rng.standard_normal((cols // 2, 1))
    b = a @ rng.dirichlet(np.full(cols, 0.1)) + 0.02 * rng.standard_normal(cols // 2)
    return Problem(a, b, lsq=True, simplex=True, tol=1e-6)


def transport(n: int) -> Problem:
    rng, side = np.random.default_rng(46), round(n**0.5)
    cost = scipy.spatial.distance.cdist(*rng.uniform(size=(2, side, 2)), "sqeuclidean")
    supply = rng.integers(10, 100, side).astype(float)
    totals = np.r_[supply, rng.permutation(supply)]
    return program(0, cost.ravel(), margins(side), (totals, totals), (0, np.inf))


def isotonic_program(n: int) -> Problem:
    b = 5 + 10 * np.sqrt(np.linspace(0, 1, n)) + np.random.default_rng(47).standard_normal(n)
    return program(1, -b, differences(n, 1), (0, np.inf), FREE)


def control(stages: int, states: int = 40, inputs: int = 10) -> Problem:
    """Dense, barely stable dynamics that should follow a moving target, with bounded inputs."""
    rng = np.random.default_rng(48)
    a = 0.98 * np.linalg.qr(np.eye(states) + 0.1 * rng.standard_normal((states, states)))[0]
    own = np.c_[0.3 * rng.standard_normal((states, inputs)), -np.eye(states)]
    before = np.c_[np.zeros((states, inputs)), a]
    c = sp.kron(sp.eye_array(stages), own) + sp.kron(sp.eye_array(stages, k=-1), before)
    c = sp.csr_array(c)
    c.eliminate_zeros()
    start = np.r_[-a @ rng.uniform(-2, 2, states), np.zeros((stages - 1) * states)]
    target = 3 * np.sin(np.arange(stages)[:, None] / 7 + rng.uniform(0, 6, inputs + states))
    weights, limits = np.r_[[0.1] * inputs, [1] * states], np.r_[[0.5] * inputs, [8] * states]
    cost, limits = -(target * (weights == 1)).ravel(), np.tile(limits, stages)
    return program(np.tile(weights, stages), cost, c, (start, start), (-limits, limits))


def trend_dual(n: int) -> Problem:
    rng, d = np.random.default_rng(49), differences(n + 2, 2)
    series = np.cumsum(np.resize(np.repeat(rng.normal(0, 0.05, n // 100), 100), n + 2))
    b = d @ (series + rng.standard_normal(n + 2))
    return Problem(sp.csr_array(d @ d.T), b, lower=-100.0, upper=100.0, tol=1e-6)


def heat_step(n: int) -> Problem:
    side = round(n ** (1 / 3))
    a = sp.csr_array(laplacian(side, 3) + 0.2 * sp.eye_array(side**3))
    return Problem(a, np.random.default_rng(51).uniform(size=side**3))


def plate(n: int) -> Problem:
    a = laplacian(round(n**0.5), 2)
    return Problem(sp.csr_array(a @ a), np.random.default_rng(52).standard_normal(a.shape[0]))


def text_ridge(rows: int) -> Problem:
    rng, cols = np.random.default_rng(53), 5 * rows
    words = (cols * rng.uniform(size=(rows, 60)) ** 4).astype(int)
    return noisy_fit(rows_of(words, rng.exponential(size=words.shape) / 8, cols), rng, l2=1)


def spline_fit(rows: int) -> Problem:
    rng, knots = np.random.default_rng(54), rows // 50
    cell, t = np.divmod(rng.uniform(0, knots - 3, rows), 1)
    u = 1 - t
    values = np.c_[u**3, 3 * t**3 - 6 * t**2 + 4, 3 * u**3 - 6 * u**2 + 4, t**3] / 6
    return noisy_fit(rows_of(cell.astype(int)[:, None] + np.arange(4), values, knots), rng)


def dense_box(n: int) -> Problem:
    rng = np.random.default_rng(55)
    root = rng.standard_normal((n, n)) * np.geomspace(1, 1e-3, n)
    a = root @ root.T
    return Problem((a + a.T) / 2, a @ rng.normal(0, 1.2, n), lower=-1.0, upper=1.0)


def network_flow(arcs: int) -> Problem:
    """Goods over a grid of roads, in either direction, with capacities."""
    rng, side = np.random.default_rng(56), round((arcs / 4) ** 0.5)
    step, same = differences(side, 1), sp.eye_array(side)
    roads = sp.vstack([sp.kron(step, same), sp.kron(same, step)]).T
    c = sp.hstack([roads, -roads], format="csr")
    demand = c @ rng.integers(0, 4, c.shape[1]).astype(float)
    return program(0, rng.uniform(1, 10, c.shape[1]), c, (demand, demand), (0, 4))


def factor_portfolio(assets: int) -> Problem:
    rng, k = np.random.default_rng(57), 60
    loadings = rng.standard_normal((k, assets)) * (rng.uniform(size=(k, assets)) < 0.2)
    c = sp.bmat([[sp.csr_array(loadings), -sp.eye_array(k)], [np.ones((1, assets)), None]])
    risk, total = np.r_[rng.uniform(0.5, 5, assets), np.ones(k)], np.eye(k + 1)[k] * 20
    cost, lower = np.r_[rng.normal(0, 0.1, assets), np.zeros(k)], np.repeat(FREE, [k, 0])
    return program(risk, cost, c, (total, total), (np.r_[np.zeros(assets), lower], np.inf))


def linear_svm(rows: int) -> Problem:
    rng, n = np.random.default_rng(58), 300
    x = rows_of(rng.integers(0, n, (rows, 12)), rng.standard_normal((rows, 12)), n)
    labels = np.sign(x @ rng.standard_normal(n) + rng.standard_normal(rows))
    c = sp.hstack([sp.diags_array(labels) @ x, sp.eye_array(rows)])
    is_weight = np.arange(n + rows) < n
    bounds = (np.where(is_weight, -np.inf, 0), np.inf)
    return program(is_weight, 1.0 * ~is_weight, c, (1, np.inf), bounds)


def divergence_free(n: int) -> Problem:
    """The nearest field to a measured one that has no sources."""
    rng, side = np.random.default_rng(59), round((n / 2) ** 0.5)
    step, same = differences(side + 1, 1), sp.eye_array(side)
    c = sp.hstack([sp.kron(step, same), sp.kron(same, step)])
    weights = rng.uniform(1, 10, c.shape[1])
    return program(weights, weights * rng.normal(1, 1, len(weights)), c, (0, 0), FREE)


def tall_lasso(rows: int) -> Problem:
    rng, cols = np.random.default_rng(60), rows // 20
    a = np.cumsum(rng.standard_normal((rows, cols)), axis=1) / 10
    a = a / np.sqrt(np.arange(1, cols + 1)) + rng.standard_normal((rows, cols)) / 10
    x = rng.standard_normal(cols) * (rng.uniform(size=cols) < 0.2)
    return lasso_of(Problem(a, a @ x + rng.standard_normal(rows), lsq=True), 300)


def kriging(n: int) -> Problem:
    rng = np.random.default_rng(61)
    points = rng.uniform(size=(n, 2))
    a = np.exp(-scipy.spatial.distance.cdist(points, points) / 0.2) + 1e-4 * np.eye(n)
    return Problem(a, np.sin(6 * points[:, 0]) + 0.1 * rng.standard_normal(n))


def power_grid(n: int) -> Problem:
    """Each bus joins its three nearest, a few have a long line, and a few are earthed."""
    rng = np.random.default_rng(62)
    points = rng.uniform(size=(n, 2))
    near, far = scipy.spatial.KDTree(points).query(points, 4)[1][:, 1:], n // 2000
    first = np.r_[np.repeat(np.arange(n), 3), np.arange(far)]
    second = np.r_[near.ravel(), rng.integers(far, n, far)]
    a = graph_laplacian(first, second, 10 ** rng.uniform(-1, 2, len(first)), n)
    return Problem(sp.csr_array(a + 1e-4 * sp.eye_array(n)), rng.standard_normal(n))


def bundle(points: int) -> Problem:
    """Points of three unknowns, each seen twice by four cameras of six that stand in a ring."""
    rng, cameras = np.random.default_rng(63), points // 200
    point = np.repeat(np.arange(points), 8)
    camera = (point // 200 + np.repeat(rng.integers(0, 12, 4 * points), 2)) % cameras
    columns = np.c_[3 * point[:, None] + np.arange(3), 3 * points + 6 * camera[:, None] + range(6)]
    values = rng.normal(1, 0.3, columns.shape)
    return noisy_fit(rows_of(columns, values, 3 * points + 6 * cameras), rng)


def traffic_counts(routes: int) -> Problem:
    """Flows on routes, from counts on the links that they pass."""
    rng, links = np.random.default_rng(64), 2 * routes
    passed = (rng.integers(0, links, (routes, 1)) + rng.integers(0, 300, (routes, 15))) % links
    a = sp.csr_array(rows_of(passed, 1, links).T)
    flows = rng.exponential(size=routes) * (rng.uniform(size=routes) < 0.5)
    return Problem(a, a @ flows + rng.standard_normal(links), lsq=True, lower=0.0)


def production_plan(periods: int) -> Problem:
    """Forty products are made or stored, on six machines of limited capacity."""
    rng, k, same = np.random.default_rng(65), 40, sp.eye_array(periods)
    carried = sp.kron(sp.eye_array(periods, k=-1) - same, sp.eye_array(k))
    hours = rng.uniform(0.5, 2, (6, k)) * (rng.uniform(size=(6, k)) < 0.4)
    c = sp.bmat([[sp.eye_array(k * periods), carried], [sp.kron(same, sp.csr_array(hours)), None]])
    season = 1 - 0.4 * np.sin(np.arange(periods) / 4 + 0.5)
    demand = (season[:, None] * rng.uniform(5, 15, (periods, k))).ravel()
    capacity = np.tile(11.5 * hours.sum(axis=1), periods)
    rows = np.r_[demand, np.full(6 * periods, -np.inf)], np.r_[demand, capacity]
    cost = np.r_[rng.uniform(4, 6, k * periods), rng.uniform(0.1, 0.5, k * periods)]
    return program(0, cost, c, rows, (0, np.inf))


def table_balancing(cells: int) -> Problem:
    rng, side = np.random.default_rng(66), round(cells**0.5)
    old = rng.lognormal(0, 1.5, side**2)
    growth = np.outer(*rng.lognormal(0, 0.7, (2, side))).ravel()
    totals = margins(side) @ (old * growth)
    return program(1 / old, -np.ones(side**2), margins(side), (totals, totals), (0, np.inf))


def convex_fit(n: int) -> Problem:
    """Of many short curves at once."""
    t = np.tile(np.linspace(-1, 1, 100), n // 100)
    b = 3 + 2 * t**2 + 0.2 * np.random.default_rng(67).standard_normal(len(t))
    return program(1, -b, sp.kron(sp.eye_array(n // 100), differences(100, 2)), (0, np.inf), FREE)


def torsion(n: int) -> Problem:
    side = round(n**0.5)
    edge = np.minimum(np.arange(1, side + 1), np.arange(side, 0, -1)) / (side + 1)
    limit, load = np.minimum.outer(edge, edge).ravel(), np.full(side**2, 10 / (side + 1) ** 2)
    return Problem(laplacian(side, 2), load, lower=-limit, upper=limit, tol=1e-6)


def spike_train(n: int) -> Problem:
    """Sparse deconvolution of a seismic trace."""
    rng, t = np.random.default_rng(68), np.arange(-15, 16)
    wavelet = (1 - (t / 3) ** 2) * np.exp(-((t / 3) ** 2) / 2)
    a = sp.diags_array(wavelet, offsets=t - 15, shape=(n + 30, n), format="csr")
    x = rng.standard_normal(n) * (rng.uniform(size=n) < 0.03)
    return lasso_of(Problem(a, a @ x + 0.02 * rng.standard_normal(n + 30), lsq=True), 100)


def label_spreading(n: int) -> Problem:
    rng = np.random.default_rng(69)
    points, is_known = rng.standard_normal((n, 6)), rng.uniform(size=n) < 0.01
    others = scipy.spatial.KDTree(points).query(points, 8, eps=1)[1][:, 1:].ravel()
    a = graph_laplacian(np.repeat(np.arange(n), 7), others, np.ones(7 * n), n)
    return Problem(sp.csr_array(a + sp.diags_array(10.0 * is_known)), is_known * points[:, 0])


def inpainting(pixels: int) -> Problem:
    """Smooth filling of a picture, of which one pixel in fifty is known."""
    rng, side = np.random.default_rng(72), round(pixels**0.5)
    step, same = differences(side, 1), sp.eye_array(side)
    d, is_known = (
        sp.vstack([sp.kron(step, same), sp.kron(same, step)]),
        rng.uniform(size=side**2) < 0.02,
    )
    a = d.T @ d + sp.diags_array(100.0 * is_known)
    return Problem(sp.csr_array(a), 100 * is_known * rng.uniform(size=side**2))


def ratings(games: int) -> Problem:
    """Players meet others of about their rank, and the one at home has an advantage."""
    rng, players = np.random.default_rng(73), games // 20
    home = rng.integers(0, players, games)
    away = (home + rng.integers(1, players // 20, games)) % players
    return noisy_fit(
        rows_of(np.c_[home, away, 0 * home + players], [1, -1, 1], players + 1), rng, l2=0.1
    )


def random_features(rows: int) -> Problem:
    rng = np.random.default_rng(74)
    angles = rng.standard_normal((rows, 5)) @ rng.standard_normal((5, 600)) / 2
    return noisy_fit(np.cos(angles + rng.uniform(0, 6.28, 600)), rng, l2=0.01)


def index_tracking(assets: int) -> Problem:
    """Long only, with a cap on each holding and a range for each of twenty sectors."""
    rng = np.random.default_rng(75)
    returns = rng.standard_normal((2 * assets, assets)) + rng.standard_normal((2 * assets, 1))
    risk, index = returns.T @ returns / (2 * assets), rng.dirichlet(np.full(assets, 0.3)) * assets
    c = np.vstack([np.ones(assets), rng.integers(0, 20, assets) == np.arange(20)[:, None]])
    slack = np.r_[0, np.full(20, 0.05)]
    ends = {"c_lower": c @ index * (1 - slack), "c_upper": c @ index * (1 + slack)}
    return Problem((risk + risk.T) / 2, risk @ index, c=c, lower=0.0, upper=4.0, tol=1e-6, **ends)


def storage(hours: int) -> Problem:
    """A battery buys, sells and holds energy, under prices that follow the day."""
    rng, same = np.random.default_rng(76), sp.eye_array(hours)
    price = 50 + 20 * np.sin(np.arange(hours) / 3.82) + 8 * rng.standard_normal(hours)
    c = sp.hstack([0.95 * same, -same / 0.95, 0.999 * sp.eye_array(hours, k=-1) - same])
    return program(0, np.r_[price, -price, 0 * price], c, (0, 0), (0, np.repeat([1, 1, 4], hours)))


def dispatch(buses: int) -> Problem:
    """Generators of quadratic cost meet loads over lines with limits, by the DC model."""
    rng = np.random.default_rng(77)
    points = rng.uniform(size=(buses, 2))
    near = scipy.spatial.KDTree(points).query(points, 4)[1][:, 1:].ravel()
    lines = rows_of(np.c_[np.repeat(np.arange(buses), 3), near], [1, -1], buses)
    flows, load = (
        sp.diags_array(rng.uniform(1, 10, 3 * buses)) @ lines,
        rng.uniform(0.5, 1.5, buses),
    )
    c = sp.bmat([[sp.eye_array(buses), -lines.T @ flows], [None, flows]])
    rows = np.r_[load, np.full(3 * buses, -0.3)], np.r_[load, np.full(3 * buses, 0.3)]
    bounds = np.repeat([0, -3], buses), np.repeat([4, 3], buses)
    bend, cost = (
        np.r_[rng.uniform(1, 5, buses), 0 * load],
        np.r_[rng.uniform(10, 20, buses), 0 * load],
    )
    return program(bend, cost, c, rows, bounds)


def peaks(rows: int) -> Problem:
    """Amounts of overlapping peaks in one spectrum."""
    rng, cols = np.random.default_rng(78), rows // 5
    a = np.exp(-((np.linspace(0, cols, rows)[:, None] - np.arange(cols)) ** 2) / 8)
    x = rng.exponential(size=cols) * (rng.uniform(size=cols) < 0.1)
    return Problem(a, a @ x + 0.01 * rng.standard_normal(rows), lsq=True, lower=0.0)


def clicks(rows: int) -> Problem:
    """A lasso on hashed features, a few of which are common."""
    rng, cols = np.random.default_rng(79), rows // 2
    a = rows_of((cols * rng.uniform(size=(rows, 25)) ** 3).astype(int), 1, cols)
    x = rng.standard_normal(cols) * (rng.uniform(size=cols) < 0.02)
    return lasso_of(Problem(a, a @ x + rng.standard_normal(rows), lsq=True), 300)


def set_cover(sets: int) -> Problem:
    rng, items = np.random.default_rng(80), sets // 40
    c = sp.csr_array(rows_of(rng.integers(0, items, (sets, 8)), 1, items).T > 0).astype(float)
    return program(0, rng.uniform(1, 100, sets), -c, (-np.inf, -1), (0, np.inf))


def basket_option(n: int) -> Problem:
    """One implicit step for an American put on two assets."""
    side = round(n**0.5)
    spot = np.linspace(0, 2, side)
    payoff = np.maximum(1 - np.add.outer(spot, spot) / 2, 0).ravel()
    a = 1.002 * sp.eye_array(side**2) + 5e-4 * side**2 * laplacian(side, 2)
    return Problem(sp.csr_array(a), payoff, lower=payoff, tol=1e-6)
