"""Where the points and their labels go on a schematic map, in pixels."""

from collections.abc import Sequence

import numpy as np

from railtakt.model import FloatArray, IntArray

WIDTH, HEIGHT = 960, 520
_LETTER, _LINE, GAP = 7.6, 14, 9
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1))


def schematic(count: int, edges: IntArray) -> FloatArray:
    """Places for the points, as far apart as the number of legs between them (stress
    majorisation)."""
    hops = np.full((count, count), np.inf, dtype=np.float32)
    hops[edges[:, 0], edges[:, 1]] = hops[edges[:, 1], edges[:, 0]] = 1
    np.fill_diagonal(hops, 0)
    for via in range(count):
        np.minimum(hops, hops[:, via, None] + hops[via], out=hops)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() / 2 + 2
    centred = hops**2 - (hops**2).mean(axis=0)
    values, vectors = np.linalg.eigh(-(centred - centred.mean(axis=1, keepdims=True)) / 2)
    places = (vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0)))[:, ::-1]
    places = places + np.random.default_rng(0).normal(0, 0.01, places.shape)
    weight = 1 / np.maximum(hops, 1) ** 2 - np.eye(count)
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / count)
    for _ in range(max(20, min(300, 30_000_000 // count**2))):
        apart = np.hypot(*(places.T[:, :, None] - places.T[:, None]))
        pull = weight * hops / np.maximum(apart, 1e-9)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return np.asarray(places @ np.linalg.svd(places, full_matrices=False)[2].T)


def fitted(places: FloatArray, stretch: bool) -> FloatArray:
    """The places scaled and centred to fill the map. `stretch` allows some distortion."""
    scale = np.array([WIDTH, HEIGHT]) / np.maximum(np.ptp(places, axis=0), 1e-9)
    scale = np.minimum(scale, scale.min() * (2 if stretch else 1))
    return np.asarray((places - (places.max(axis=0) + places.min(axis=0)) / 2) * scale)


def labels(
    places: FloatArray, edges: IntArray, names: Sequence[str], order: Sequence[int]
) -> dict[int, tuple[int, int]]:
    """The side of each label that fits, trying them in `order`; a label may be left out."""
    shares = np.linspace(0, 1, 12)[:, None, None]
    ink = (places[edges[:, 0]] * shares + places[edges[:, 1]] * (1 - shares)).reshape(-1, 2)
    centres, halves, found = np.empty((0, 2)), np.empty((0, 2)), {}
    for point in order:
        half = np.array([_LETTER * len(names[point]), _LINE]) / 2
        options = []
        for number, side in enumerate(_SIDES):
            centre = places[point] + np.multiply(side, half + GAP)
            on_label = (np.abs(centres - centre) < halves + half + 2).all(axis=1).any()
            on_point = (np.abs(places - centre) < half + 5).all(axis=1).any()
            if not (on_label or on_point):
                options.append(
                    ((np.abs(ink - centre) < half + 3).all(axis=1).sum(), number, centre)
                )
        if options:
            _, number, centre = min(options, key=lambda option: option[:2])
            found[point] = _SIDES[number]
            centres, halves = np.vstack((centres, centre)), np.vstack((halves, half))
    return found
