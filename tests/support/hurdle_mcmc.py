"""Hamiltonian Monte Carlo for a progressive hurdle model with a shared field.

It is written from the model's definition and takes only the mesh's triangles from the package:
the finite elements, the interpolation, the priors and the likelihoods are its own.
"""

import numpy as np
from scipy import linalg, special

RATE = -np.log(0.05)


def elements(mesh, xy):
    """Dense mass, stiffness and interpolation matrices, a triangle at a time."""
    nodes = np.column_stack([mesh.x, mesh.y])
    mass, stiffness = np.zeros(len(nodes)), np.zeros((len(nodes), len(nodes)))
    interpolation = np.zeros((len(xy), len(nodes)))
    for triangle in map(list, mesh.triangles):
        corners = np.column_stack([np.ones(3), nodes[triangle]])
        planes, area = np.linalg.inv(corners), abs(np.linalg.det(corners)) / 2
        mass[triangle] += area / 3
        stiffness[np.ix_(triangle, triangle)] += area * planes[1:].T @ planes[1:]
        shares = np.column_stack([np.ones(len(xy)), xy]) @ planes
        inside = (shares >= 0).all(axis=1)
        interpolation[np.ix_(inside, triangle)] = shares[inside]
    return mass, stiffness, interpolation


class Chains:
    """Each row is a chain: five hyperparameters, four coefficients, then the whitened field."""

    def __init__(self, model, covariate):
        data, self.mesh, self.prior_range = model.data, model.mesh, model.spec.priors.range
        mass, stiffness, interpolation = elements(model.mesh, data.xy)
        self.eigenvalues, self.modes = linalg.eigh(stiffness, np.diag(mass))
        steps = np.array(data.periods.steps)
        self.lags, self.gaps = steps[:, None] - steps, np.diff(steps)
        in_period = np.eye(len(steps))[list(data.period)]
        self.basis = (in_period[..., None] * (interpolation @ self.modes)[:, None]).reshape(
            len(data), -1
        )
        self.y, self.x = np.array(data.values), np.array(data.covariates[covariate])
        self.centre, self.spread = self.x.mean(), self.x.std()
        self.design = np.array([np.ones(len(data)), (self.x - self.centre) / self.spread])
        self.present = self.y > 0
        self.has_amount = self.present & (len(data.parts) > 1)
        effort = np.array(data.effort or np.ones(len(data)))
        self.level = np.log(self.y[self.present].mean() / effort[self.present].mean())
        self.offset = self.level + np.log(effort)
        self.size = 9 + self.basis.shape[1]

    def time_root(self, logit_rho):
        rho = special.expit(logit_rho)[:, None]
        fresh = np.sqrt(1 - np.column_stack([0 * rho, rho ** (2 * self.gaps)]))
        return np.tril(rho[..., None] ** np.abs(self.lags)) * fresh[:, None]

    def field(self, state):
        """The field's weight on each period's modes, and the pieces that it is made of."""
        kappa2 = 8 * np.exp(-2 * state[:, :1])
        sizes = np.exp(state[:, 1:2]) * np.sqrt(4 * np.pi * kappa2) / (kappa2 + self.eigenvalues)
        white = state[:, 9:].reshape(len(state), len(self.lags), -1)
        return self.time_root(state[:, 2]) @ (white * sizes[:, None]), white, sizes, kappa2

    def pointwise(self, state):
        """The log densities of each sample in the two parts, and what their gradient needs."""
        effect = self.field(state)[0].reshape(len(state), -1) @ self.basis.T
        odds = state[:, 5:7] @ self.design + effect
        log_mean = self.offset + state[:, 7:9] @ self.design + state[:, 3:4] * effect
        shape, log_y = np.exp(state[:, 4:5]), np.log(np.where(self.present, self.y, 1))
        ratio = np.exp(log_y - log_mean)
        core = np.log(shape) + log_y - log_mean - ratio
        gamma = (shape * core - special.gammaln(shape) - log_y) * self.has_amount
        bernoulli = self.present * odds - np.log1p(np.exp(odds))
        by_shape = shape * (core + 1 - special.digamma(shape)) * self.has_amount
        by_mean = shape * (ratio - 1) * self.has_amount
        return bernoulli, gamma, self.present - special.expit(odds), by_mean, by_shape, effect

    def log_density(self, state):
        bernoulli, gamma, by_odds, by_mean, by_shape, effect = self.pointwise(state)
        weights, white, sizes, kappa2 = self.field(state)
        by_weight = ((by_odds + state[:, 3:4] * by_mean) @ self.basis).reshape(white.shape)
        root, by_log_size = self.time_root(state[:, 2]), (by_weight * weights).sum(axis=1)
        root_slope = (self.time_root(state[:, 2] + 1e-6) - root) / 1e-6
        short, wide = RATE * self.prior_range / np.exp(state[:, 0]), RATE * np.exp(state[:, 1]) / 3
        rho = special.expit(state[:, 2])
        by_range = (by_log_size * (2 * kappa2 / (kappa2 + self.eigenvalues) - 1)).sum(axis=1)
        by_rho = (by_weight * (root_slope @ (white * sizes[:, None]))).sum(axis=(1, 2))
        gradient = np.column_stack(
            [
                by_range + short - 1,
                by_log_size.sum(axis=1) + 1 - wide,
                by_rho + 1 - 2 * rho,
                (by_mean * effect).sum(axis=1),
                by_shape.sum(axis=1),
                by_odds @ self.design.T,
                by_mean @ self.design.T,
                (root.transpose(0, 2, 1) @ by_weight * sizes[:, None]).reshape(len(state), -1),
            ]
        )
        prior_sds = np.array([3, 2, 10, 10, 10, 10] + [1] * (self.size - 9))
        normal = (state[:, 3:] - (np.arange(3, self.size) == 3)) / prior_sds
        gradient[:, 3:] -= normal / prior_sds
        prior = state[:, 1] - wide - state[:, 0] - short + np.log(rho * (1 - rho))
        return (bernoulli + gamma).sum(axis=1) + prior - (normal**2).sum(axis=1) / 2, gradient

    def sample(self, chains=32, warm_up=120, kept=200, leaps=24, seed=0):
        """(chains * kept, size) draws. Warm-up tunes a step for each chain and a diagonal mass."""
        random = np.random.default_rng(seed)
        state = 0.1 * random.standard_normal((chains, self.size))
        state[:, 0] += np.log(3 * self.prior_range)
        scales, step, draws = np.full(self.size, 0.5), np.full((chains, 1), 0.03), []
        height, gradient = self.log_density(state)
        for turn in range(warm_up + kept):
            momentum = random.standard_normal(state.shape)
            energy = height - (momentum**2).sum(axis=1) / 2
            new, new_gradient = state, gradient
            stride = step * scales * random.uniform(0.3, 1.4, (chains, 1))
            with np.errstate(all="ignore"):
                for _ in range(leaps):
                    momentum = momentum + stride * new_gradient / 2
                    new = new + stride * momentum
                    new_height, new_gradient = self.log_density(new)
                    momentum = momentum + stride * new_gradient / 2
                gain = new_height - (momentum**2).sum(axis=1) / 2 - energy
                accepted = np.log(random.uniform(size=chains)) < gain
            state, gradient = np.where(accepted[:, None], [new, new_gradient], [state, gradient])
            height = np.where(accepted, new_height, height)
            draws.append(state)
            if turn < warm_up:
                step *= np.where(accepted, 1.05, 0.8)[:, None]
            if turn in (warm_up // 3, 2 * warm_up // 3):
                scales = np.vstack(draws[-warm_up // 6 :]).std(axis=0)
            if turn == warm_up - 1:
                step[:] = np.median(step)
        return np.vstack(draws[warm_up:])

    def parameters(self, draws):
        """Draws by (part, term), as a fit reports them."""
        field_part = "shared" if self.has_amount.any() else "occurrence"
        found = {
            (field_part, "range"): np.exp(draws[:, 0]),
            (field_part, "field sd"): np.exp(draws[:, 1]),
            (field_part, "rho"): special.expit(draws[:, 2]),
            ("shared", "field scale"): draws[:, 3],
            ("abundance", "shape"): np.exp(draws[:, 4]),
        }
        for part, first, level in (("occurrence", 5, 0), ("abundance", 7, self.level)):
            found[part, "depth"] = draws[:, first + 1] / self.spread
            found[part, "intercept"] = level + draws[:, first] - found[part, "depth"] * self.centre
        return found

    def densities(self, draws, xy, x):
        """(draws, periods, places) expected densities for one unit of effort."""
        effect = self.field(draws)[0] @ (elements(self.mesh, xy)[2] @ self.modes).T
        design = np.array([np.ones(len(x)), (x - self.centre) / self.spread])
        chance = special.expit((draws[:, 5:7] @ design)[:, None] + effect)
        if not self.has_amount.any():
            return chance
        fixed = self.level + draws[:, 7:9] @ design
        return chance * np.exp(fixed[:, None] + draws[:, 3, None, None] * effect)
