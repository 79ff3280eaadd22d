"""NumPy gives the same values compiled. A solution is eight numbers below five."""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csc_array

from skerry.operators import Real

RNG = np.random.default_rng(0)
D, W, XY = RNG.integers(1, 99, (5, 5)), RNG.integers(1, 9, (3, 8)), RNG.random((5, 2))
P, SMALL, MASK = RNG.random(8), np.arange(5, dtype=np.int32), RNG.random((5, 6)) < 0.4
SINGLE, ROWS = RNG.random(5).astype(np.float32), [np.arange(size) for size in (2, 0, 5, 1, 3)]
SPARSE, LIST = csc_array(W * (W > 4)), [4, 1, 3, 2, 2]
FRAME = pd.DataFrame({"cost": [5, 3, 8, 1, 9], "size": XY[:, 0]}, index=[4, 3, 2, 1, 0])


def writes(x):
    loads, grid = np.zeros(5), np.zeros((5, 8), int)
    np.add.at(loads, x, P)
    loads[x] += 1
    grid[x, np.arange(8)] = 3
    grid[0] += x
    grid[grid > 4] = -1
    view = grid[:, 1]
    view *= 2
    left = D[0].copy()
    left[1:] = left[:-1]
    left[x[0]] = 2.9
    steps = np.arange(6).reshape(2, 3).ravel()
    steps[x[1]] = 7
    return np.concatenate([loads, grid.ravel(), left, steps])


def growing(x):
    total, covered = 0, np.zeros(6, bool)
    for v in x:
        total = total + D[v]
        covered |= MASK[v]
    return total.max(), covered.sum()


def changed_meanwhile(x):
    def spoil():
        x[0] = 9
        return 1

    return x * 2 + spoil()


ONE = [
    lambda x: D[x, np.roll(x, -1)].sum() + D[x[:-1], x[1:]].sum(),
    lambda x: (D[np.ix_(x[:5], x[:5])] * D).sum() + (D[x][:, x[:2]]).max(),
    lambda x: np.r_[D[x].min(axis=0), D[:, x].max(axis=1), D[x].mean(0), D.T[x].sum(1)],
    lambda x: np.r_[W @ x, x @ P, x @ W.T, np.dot(LIST, x[:5]), SPARSE @ x, x[:5] @ D @ x[3:]],
    lambda x: np.r_[np.bincount(x, minlength=5), np.bincount(x, weights=P, minlength=5).std()],
    lambda x: [P[x == 1].sum(), (x > 2).sum(), np.count_nonzero(x), MASK[x].any(axis=0).sum()],
    lambda x: np.linalg.norm(np.diff(XY[x], axis=0), axis=1),
    lambda x: np.sqrt(((XY[x][:, None] - XY[None, :]) ** 2).sum(-1)).min(1),
    lambda x: np.r_[np.cumsum(x), np.maximum.accumulate(x), np.sort(x), np.diff(x, prepend=0)],
    lambda x: np.r_[np.argsort(x, kind="stable"), np.argsort(x + P), x.argmax(), D[x].argmin(1)],
    lambda x: [len(np.unique(x)), np.unique(x, return_counts=True)[1].max(), np.median(x)],
    lambda x: np.where(x > 2, P, -1) + np.clip(x, 1, 3) + np.abs(x - 2) + np.maximum(x, 2.5),
    lambda x: [np.where(x == 2)[0].sum(), len(np.flatnonzero(x)), np.argwhere(D[x] > 50).sum()],
    lambda x: np.r_[x[::-1], x[1:-1:2], x[-3:], x[x[0] :][:2], np.append(x, x[0])],
    lambda x: x.reshape(2, 4).T.ravel() + np.tile(x[:4], 2) + np.repeat(x[:4], 2),
    lambda x: np.array([[x[0], 1.5], [2, x[1]]]) @ np.array([LIST[v] for v in x[:2]]),
    lambda x: [np.triu(x[:, None] == x, 1).sum(), np.outer(x, P).trace(), np.isin(x, LIST).sum()],
    lambda x: [np.einsum("ij,j->", W, x), np.average(x, weights=P), np.percentile(x, 30)],
    lambda x: [x.astype(bool).sum(), (~(x > 1) & (x != 0)).sum(), np.exp(-x).prod(), np.ptp(x)],
    lambda x: [SMALL[x].sum(), SMALL[x[0]] * 3, SINGLE[x[0]] * 0.1 + 1, SINGLE[x[1]] > 0.3],
    lambda x: sum(ROWS[v].sum() + len(ROWS[v]) for v in x),
    lambda x: np.r_[np.searchsorted([1, 3], x), np.interp(x, [1, 3], [5, 6]), np.round(P * x, 1)],
    lambda x: np.r_[np.eye(5)[x].sum(0), np.delete(x, x[0]), np.insert(x, 1, 7), np.take(LIST, x)],
    lambda x: sum(row.max() for row in np.split(x, 2)) + sum(a * b for a, b in XY[x]),
    lambda x: (1 / x)[:2],
    lambda x: sum(D[v] * 2 for v in x) + sum(x * P) + sum([XY[v, 0] * D[v] for v in x]),
    lambda x: FRAME["cost"][x[0]] + FRAME.loc[x[1], "size"] + FRAME.cost.values[x].sum(),
    lambda x: FRAME.iloc[x[0], 0] + FRAME["size"].iloc[x[1]] + FRAME.at[x[2], "cost"],
    lambda x: FRAME.iloc[x[0]]["size"] + FRAME.loc[x[1]].cost,
    lambda x: np.r_[
        np.convolve(x, LIST), np.convolve(x[:4], x, "same"), np.convolve(x, P[:3], "valid")
    ],
    lambda x: np.lib.stride_tricks.sliding_window_view(np.pad(D[x], (1, 2)), 3, axis=1).max(-1),
    writes,
    growing,
    changed_meanwhile,
]


def looped(x):
    out = np.empty(len(x))
    for number, row in enumerate(x):
        out[number] = D[row[0], row[1]]
    return out


BATCH = [
    lambda x: x @ W[0],
    lambda x: np.maximum(x @ W.T - 50, 0).sum(axis=1),
    lambda x: D[x[:, :-1], x[:, 1:]].sum(axis=1) + D[x[:, -1], x[:, 0]],
    lambda x: np.column_stack([D[x, np.roll(x, 1, axis=1)].sum(1), (x * P).mean(axis=1)]),
    lambda x: (D[x[:, :, None], x[:, None, :]] * P).sum(axis=(1, 2)),
    lambda x: np.stack([(x == v).sum(axis=1) for v in range(5)], axis=1).max(axis=1),
    lambda x: np.abs(np.diff(XY[x], axis=1)).sum(axis=2).cumsum(axis=1)[..., -1],
    lambda x: np.take_along_axis(x, np.argsort(x + P, axis=1), axis=1),
    lambda x: np.array([np.bincount(row, minlength=5).max() for row in x]),
    lambda x: np.apply_along_axis(lambda row: row[0] - row.max(), 1, x),
    lambda x: np.c_[np.hstack([x, x[:, :1]]), x.std(axis=1)],
    lambda x: W[np.arange(len(x))[:, None], x] - x.min(axis=1, keepdims=True),
    looped,
]


def line(function):
    return f"{function.__name__.strip('<>')}-{function.__code__.co_firstlineno}"


@pytest.mark.parametrize("function", ONE, ids=line)
def test_one_solution(function, agrees):
    agrees(function)


@pytest.mark.parametrize("function", BATCH, ids=line)
def test_a_batch(function, agrees):
    agrees(function, batch=True)


def test_reals(agrees):
    agrees(lambda x: 10 * len(x) + np.sum(x**2 - 10 * np.cos(2 * np.pi * x)), Real(6, -5, 5))
    agrees(lambda x: np.log(x).max(), Real(2, -1, 5))
