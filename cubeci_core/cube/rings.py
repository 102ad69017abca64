"""The cutting, joining and measuring of closed rings of (longitude, latitude)."""

import numpy as np

from cubeci_core.support.arrays import FloatArray


def clip(ring: FloatArray, axis: int, edge: float, side: int) -> FloatArray:
    """Keep the part of a convex ring above (side 1) or below (side -1) an edge."""
    inside = side * (ring[:, axis] - edge)
    if (inside >= 0).all():
        return ring
    points = []
    for i in range(len(ring) - 1):
        if inside[i] >= 0:
            points.append(ring[i])
        if inside[i] * inside[i + 1] < 0:
            points.append(
                ring[i] + (ring[i + 1] - ring[i]) * inside[i] / (inside[i] - inside[i + 1])
            )
    return np.array([*points, *points[:1]]).reshape(-1, 2)


def stacked(lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Make one ring around two anticlockwise ones that meet along a parallel."""
    parts = []
    for ring, side in ((lower[:-1], 1), (upper[:-1], -1)):
        shared = np.isclose(ring[:, 1], lower[:, 1].max(), rtol=0, atol=1e-9)
        start = np.argmin(np.where(shared, side * ring[:, 0], np.inf))
        parts.append(np.roll(ring, -start, axis=0))
    return np.concatenate([*parts, parts[0][:1]])


def ring_area(ring: FloatArray) -> float:
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
