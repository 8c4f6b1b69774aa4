"""Non-negative penalised least squares, on arrays alone.

Every update of a map minimises, over x ≥ 0,

    ½ (x − m)ᵀ P⁻¹ (x − m) + ½ ‖y − H x‖² + cᵀx

where the rows of H and y are whitened and c is the ℓ1 cost of each cell. This is half of (11).
"""

from .diagonal import DiagonalPrior
from .full import FullPrior
from .quadratic import SOLVERS
from .rows import Rows

Prior = DiagonalPrior | FullPrior

__all__ = ["SOLVERS", "DiagonalPrior", "FullPrior", "Prior", "Rows"]
