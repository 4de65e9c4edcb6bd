"""Run every benchmark, or those named: python -m benchmarks pieces speed"""

import sys
import warnings

from . import (
    any_shape,
    between,
    core,
    curves,
    everyday,
    exports,
    fleets,
    formulas,
    fresh,
    proofs,
    quality,
    scale,
    solving,
    speed,
    squares,
    whole_models,
)
from .measure import hardware

SECTIONS = {
    "pieces": quality.fewest_pieces,
    "proofs": proofs.bowls,
    "between": between.everything,
    "any": any_shape.everything,
    "fresh": fresh.everything,
    "rms": quality.least_rms,
    "noisy": quality.noisy,
    "smooth": squares.smooth,
    "quantiles": squares.quantiles,
    "groups": squares.groups,
    "domain": quality.domain,
    "simplify": quality.simplify,
    "covers": quality.covers,
    "speed": speed.peers,
    "norms": speed.norms,
    "matrices": core.matrices,
    "goals": core.goals,
    "threads": speed.threads,
    "vectors": speed.vectors,
    "start": speed.start_up,
    "first": speed.first_runs,
    "everyday": everyday.large_csv,
    "exports": exports.building,
    "formulas": formulas.surfaces,
    "jumps": curves.jumps,
    "linearize": whole_models.everything,
    "fleets": fleets.everything,
    "solving": solving.everything,
    "scale": scale.growth,
    "dask": scale.traffic,
}

unknown = set(sys.argv[1:]) - set(SECTIONS)
if unknown:
    sys.exit(f"No section {unknown.pop()!r}. Choose from: {', '.join(SECTIONS)}.")
warnings.filterwarnings("ignore", "Between the rows|The data is neither")
print(hardware(), end="\n\n")
for name in sys.argv[1:] or SECTIONS:
    SECTIONS[name]()
