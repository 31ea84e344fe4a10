"""The stack's network, Gaussian process and nearest neighbours."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from epfcore.models.stack.data import Data
from epfcore.models.stack.linear import Line, ridge

_BATCH = 2048


@dataclass(frozen=True, eq=False)
class Network:
    hidden: np.ndarray
    biases: np.ndarray
    output: Line

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return self.output.predict(np.maximum(rows @ self.hidden + self.biases, 0))


def network(data: Data, units: int, decay: float) -> Network:
    """One rectified layer. It gets a set number of updates, so few rows mean many epochs."""
    from sklearn.neural_network import MLPRegressor

    batch = min(len(data), 256)
    epochs = -(-(60 + data.scaled(700)) // -(-len(data) // batch))
    net = MLPRegressor(
        hidden_layer_sizes=(units,),
        alpha=decay * batch * (0.002 + data.clump / len(data)),
        batch_size=batch,
        learning_rate_init=0.004 / min(data.size, 1) ** 0.7,
        max_iter=epochs,
        n_iter_no_change=epochs,
        random_state=data.seed,
    ).fit(data.x, data.y.astype(np.float32))
    last = Line(net.coefs_[1][:, 0], 0.0)
    miss = data.y - Network(net.coefs_[0], net.intercepts_[0], last).predict(data.x)
    return Network(net.coefs_[0], net.intercepts_[0], replace(last, bias=float(miss.mean())))


def _squared_distances(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    return (rows**2).sum(axis=1)[:, None] - 2 * rows @ others.T + (others**2).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Process:
    anchors: np.ndarray
    reach: float
    line: Line

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return self.line.predict(np.hstack([rows, _kernel(rows, self.anchors, self.reach)]))


def _kernel(rows: np.ndarray, anchors: np.ndarray, reach: float) -> np.ndarray:
    return np.exp(_squared_distances(rows, anchors) / (-2 * reach * rows.shape[1]))


def gaussian_process(data: Data, reach: float, noise: float) -> Process:
    """The posterior mean under a linear plus a Gaussian kernel, the latter through inducing rows."""
    anchors, count = data.at_most(20 + data.scaled(130)).x, data.x.shape[1]
    values, vectors = np.linalg.eigh(_kernel(anchors, anchors, reach).astype(float))
    whitening = 3 * vectors / np.sqrt(np.maximum(values, 0) + 1e-3)
    line = ridge(replace(data, x=np.hstack([data.x, _kernel(data.x, anchors, reach) @ whitening])), noise)
    weights = np.append(line.weights[:count], whitening @ line.weights[count:]).astype(np.float32)
    return Process(anchors, reach, Line(weights, line.bias))


@dataclass(frozen=True, eq=False)
class Neighbours:
    stretch: np.ndarray
    x: np.ndarray
    y: np.ndarray
    count: int

    def predict(self, rows: np.ndarray) -> np.ndarray:
        """Each of the nearest rows counts by how much nearer it is than the next one."""
        found = np.empty(len(rows))
        for start in range(0, len(rows), _BATCH):
            distances = _squared_distances(rows[start : start + _BATCH] * self.stretch, self.x)
            edge = np.partition(distances, self.count, axis=1)[:, self.count, None]
            weights = np.maximum(np.subtract(edge + 1e-3, distances, out=distances), 0, out=distances)
            found[start : start + _BATCH] = weights @ self.y / np.maximum(weights.sum(axis=1), 1e-9)
        return found


def neighbours(data: Data, count: int) -> Neighbours:
    """Distances weigh each column by its effect in a linear fit."""
    stretch = np.abs(ridge(data, 30.0).weights)
    kept = data.at_most(300 + data.scaled(1200))
    return Neighbours(stretch, kept.x * stretch, kept.y.astype(np.float32), min(count, len(kept) // 3))
