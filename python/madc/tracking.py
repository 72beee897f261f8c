"""Tracks arrays of particles."""

from typing import Any, NamedTuple

import numpy
from numpy.typing import ArrayLike, NDArray

from .session import Session

FLAGS, NUMBERS = {"aperture", "damp", "quantum", "onepass"}, {"seed", "deltap"}


class Tracked(NamedTuple):
    """For each particle, where it has ended or was lost, the turns that it completed, and whether it was lost."""

    coordinates: NDArray[numpy.float64]
    turns: NDArray[numpy.int64]
    lost: NDArray[numpy.bool_]


def track(
    session: Session, coordinates: ArrayLike, turns: int, sequence: str | None, attributes: dict[str, Any]
) -> Tracked:
    starts = numpy.array(coordinates, dtype=float, ndmin=2)
    if starts.ndim != 2 or starts.shape[1] != 6 or not numpy.isfinite(starts).all():
        raise ValueError("the coordinates must be finite, with six in each row")
    if turns < 0 or turns != int(turns):
        raise ValueError(f"turns must be a whole number from 0 up, not {turns}")
    for name in attributes.keys() - FLAGS - NUMBERS:
        raise TypeError(f"track_particles has no attribute {name!r}")
    options = {"onepass": True} | {name: bool(value) if name in FLAGS else value for name, value in attributes.items()}
    survivors, losses = session.run("track", sequence, starts.tobytes(), turns, options)
    result = Tracked(starts, numpy.zeros(len(starts), numpy.int64), numpy.zeros(len(starts), bool))
    for events, is_lost in ((survivors, False), (losses, True)):
        rows = numpy.array(events["number"], dtype=int) - 1
        result.coordinates[rows] = numpy.transpose([events[index] for index in range(1, 7)])
        result.turns[rows], result.lost[rows] = numpy.array(events["turn"]) - is_lost, is_lost
    return result
