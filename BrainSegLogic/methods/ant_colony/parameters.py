"""The settings of the ants."""

from dataclasses import dataclass, field, fields
from typing import Any

from ...parameters import parameter

MOMENTS = {"moment2": 2, "moment3": 3, "moment4": 4}
CLIQUES = ("clique-linear", "clique-square", "clique-sine", "clique-wave")


@dataclass(frozen=True)
class ColonyParameters:
    heuristic: str = parameter(
        "moment2",
        "The measure of local variation: a central moment, or one of Tian's clique functions.",
        choices=(*MOMENTS, *CLIQUES),
    )
    neighbours: int = parameter(
        6, "Where an ant may step: 4 or 8 within a slice, 6 or 26 in 3D.", choices=(4, 8, 6, 26)
    )
    ants: float = parameter(
        0.45, "Ants per voxel and round, of all colonies together.", limits=(0.001, 10.0)
    )
    steps: int = parameter(6, "Steps of each ant in a round (L).", limits=(1, 500))
    rounds: int = parameter(3, "Rounds of walking (N).", limits=(1, 100))
    alpha: float = parameter(1.0, "Weight of the pheromone in each step (α).", limits=(0.0, 4.0))
    beta: float = parameter(0.1, "Weight of the heuristic in each step (β).", limits=(0.0, 4.0))
    rho: float = parameter(
        0.15, "Share of the pheromone that a passing ant renews (ρ).", limits=(0.001, 1.0)
    )
    psi: float = parameter(
        0.05, "Decay towards the first pheromone after each round (ψ).", limits=(0.0, 0.9)
    )
    clique_lambda: float = parameter(
        10.0, "Variation at which the sine and wave cliques end (λ).", limits=(0.1, 100.0)
    )


def _with_default(name: str, default: float) -> Any:
    inherited = next(each for each in fields(ColonyParameters) if each.name == name)
    return field(default=default, metadata=inherited.metadata)


@dataclass(frozen=True)
class AntColonyParameters(ColonyParameters):
    """To fill a tissue, walks are longer than to trace an edge, and follow η more than τ."""

    ants: float = _with_default("ants", 0.07)
    steps: int = _with_default("steps", 40)
    alpha: float = _with_default("alpha", 0.1)
    beta: float = _with_default("beta", 0.5)
    rho: float = _with_default("rho", 0.35)
    psi: float = _with_default("psi", 0.02)
    first_pheromone: float = parameter(
        0.02, "First pheromone where the atlas is certain; ants lay up to 1.", limits=(0.001, 1.0)
    )
    atlas_weight: float = parameter(
        1.3, "How much the atlas along its trail counts in what an ant lays.", limits=(0.0, 4.0)
    )
    trail_weight: float = parameter(
        0.12, "Share of what an ant lays that is its trail's mean heuristic.", limits=(0.0, 1.0)
    )


@dataclass(frozen=True)
class EdgeParameters(ColonyParameters):
    """The settings of `detect_edges`."""

    seed: int = parameter(0, "Start of the random numbers.", limits=(0, 2**31 - 1))
