"""Prune a max-plus layer: keep few of its inputs, and still serve every output.

The layer computes ``outputs[k] = max over j of (inputs[j] + weights[j, k])``. On a batch of samples
that is the max-plus product A ⊞ W. So pruning it is solving A ⊞ X ≈ A ⊞ W with few rows of X.
"""

import numpy as np

import tropfit

random = np.random.default_rng(0)
UNITS, OUTPUTS = 64, 10
SLOPES = random.normal(size=(2, UNITS))
WEIGHTS = -(SLOPES**2).sum(axis=0)[:, None] / 2 + random.normal(0, 0.1, (UNITS, OUTPUTS))


def activations(samples):
    """What a linear layer in front of the max-plus one gives for random samples."""
    return random.uniform(-2, 2, (samples, 2)) @ SLOPES


def main():
    """Print and return each count of units, with its largest error on seen and on new samples."""
    seen, new = activations(300), activations(3000)
    outputs = tropfit.maxplus(seen, WEIGHTS)
    rows = []
    print("units  error  on new samples")
    for count in (2, 4, 8, 16, 32):
        pruned = tropfit.solve(seen, outputs, max_support=count, p=np.inf, lateness=False)
        gaps = tropfit.maxplus(new, WEIGHTS) - tropfit.maxplus(new, pruned.x)
        rows.append((len(pruned.support), pruned.error, np.abs(gaps).max()))
        print("{:5}  {:5.2f}  {:5.2f}".format(*rows[-1]))
    return rows


if __name__ == "__main__":
    main()
