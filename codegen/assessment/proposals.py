"""The points and lines that the opponent tries before it descends."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Index, Mask
from .edges import SIDE, Edges
from .region import BRANCH, DEPTH, Points, Region, Role

_FEWEST, _MOST_A_COORDINATE = 5, 40  # Points of the survey in one box.
_OFF_THE_LIMIT = 0.12  # The share of them.
_SAME_PLACE = 10 * SIDE


@dataclass(frozen=True)
class Landmarks:
    """Edges that lie at one value of one coordinate, whatever the others are."""

    columns: Index
    intervals: Index
    fractions: Array
    jumps: Mask


def moving_columns(region: Region, has_depth: bool) -> Index:
    """The fractions of a point along which its design changes by degrees."""
    columns = [place for place, c in enumerate(region.coordinates) if c.varies and not c.is_choice]
    return np.array([*columns, *[region.width + DEPTH] * has_depth], np.intp)


def _filling(region: Region, boxes: Index, has_depth: bool, random: np.random.Generator) -> Points:
    """A point in each of `boxes`: a third inside, a third on faces, and a third on corners. One sequence serves all."""
    from scipy.stats import qmc

    count = len(boxes)
    fractions = qmc.Sobol(region.width, rng=random).random_base2(int(np.log2(count)) + 1)[:count]
    on_end = random.random(fractions.shape) < random.choice([0, 0.55, 1], (count, 1))
    on_end[:, [*(c.is_choice for c in region.coordinates), False, False]] = False
    fractions = np.where(on_end, np.round(fractions), fractions)
    for place, coordinate in enumerate(region.coordinates):
        if coordinate.role is Role.NEIGHBOUR:  # The tabulated value has least to spare.
            fractions[random.random(count) < 0.5, place] = 0
    fractions[(random.random(count) >= _OFF_THE_LIMIT) | (not has_depth), DEPTH] = 0
    fractions[:, BRANCH] *= has_depth
    return Points(boxes, fractions)


def survey(region: Region, boxes: Index, budget: float, has_depth: bool, random: np.random.Generator) -> Points:
    """The centre of each box, its far end along each coordinate, and its share of `budget` space-filling points."""
    varying = [place for place, coordinate in enumerate(region.coordinates) if coordinate.varies]
    each = int(np.clip(budget / len(boxes), _FEWEST, _MOST_A_COORDINATE * (len(varying) + 0.5) * region.choices))
    centres = region.centres(boxes)
    axes = [place for place in varying if region.coordinates[place].role in (Role.AXIS, Role.NEIGHBOUR)]
    far_ends = [centres.moved(place, 1.0) for place in axes if region.coordinates[place].role is Role.NEIGHBOUR]
    # An interpolation sags most half way along all of its axes at once.
    halves = centres.fractions.copy()
    halves[:, [place for place in axes if region.coordinates[place].role is Role.AXIS]] = 0.5
    return Points.joined(
        [centres, *far_ends, Points(boxes, halves), _filling(region, boxes.repeat(each), has_depth, random)]
    )


def other_options(region: Region, points: Points) -> Points:
    """The points under every option of each choice in turn."""
    choices = [(place, c) for place, c in enumerate(region.coordinates) if c.is_choice and c.varies]
    moved = [points.moved(place, fraction) for place, c in choices for fraction in c.fraction(np.array(c.listed))]
    return Points.joined(moved) if moved else points.take(np.empty(0, np.intp))


def lines_through_boxes(
    region: Region, boxes: Index, budget: float, has_depth: bool, random: np.random.Generator
) -> tuple[Points, Index]:
    """Points, each with the fraction along which its line runs. Every interval of every coordinate gets some."""
    columns, intervals = moving_columns(region, has_depth), region.intervals(boxes)
    line_boxes, line_columns = [np.empty(0, np.intp)], [np.empty(0, np.intp)]
    for column in columns:
        groups = [boxes[intervals[:, column] == interval] for interval in np.unique(intervals[:, column])]
        for group in groups:
            count = int(np.clip(budget / len(columns) / len(groups), 3, 4 * len(columns) * len(group) * region.choices))
            line_boxes.append(np.resize(random.permutation(group), count))
            line_columns.append(np.full(count, column))
    chosen = np.concatenate(line_boxes)
    bases = _filling(region, chosen, has_depth, random) if chosen.size else region.centres(chosen)
    bases.fractions[:, DEPTH] = 0
    return bases, np.concatenate(line_columns)


def lines_through_points(
    points: Points, along: Index, others: Index, reach: float, budget: float, random: np.random.Generator
) -> tuple[Points, Index]:
    """Lines `along` some fractions: through each point, and beside it by up to `reach` in one of the `others`."""
    each = int(np.clip(budget / len(points) / len(along), 1, 2 * len(others) + 1))
    rows = np.arange(len(points)).repeat(each * len(along))[: int(budget) + 1]
    turn = np.arange(len(rows)) // len(along) % each
    aside = others[(turn // 2 + random.integers(len(others), size=len(points))[rows]) % len(others)]
    shift = np.where(turn == 0, 0, reach * (-1.0) ** turn)
    return points.take(rows).moved(aside, points.fractions[rows, aside] + shift), np.resize(along, len(rows))


def landmarks_of(region: Region, edges: Edges) -> tuple[Landmarks, Index]:
    """The edges that were met at one place on several lines, and the fractions along which others were met."""
    rows = np.arange(len(edges.columns))
    places = np.column_stack(
        [edges.columns, region.intervals(edges.points.boxes)[rows, edges.columns], edges.fractions]
    )
    order = np.lexsort(places.T[::-1])
    places = places[order]
    starts = np.flatnonzero(np.abs(np.diff(places, axis=0, prepend=-1)).max(axis=1, initial=0) > _SAME_PLACE)
    recurs = np.diff(starts, append=len(places)) > 1
    columns, intervals, fractions = places[starts[recurs]].T
    moving = np.unique(places[starts[~recurs], 0]).astype(np.intp)
    jumps = np.logical_or.reduceat(edges.jumps[order], starts)[recurs] if starts.size else edges.jumps
    return Landmarks(columns.astype(np.intp), intervals.astype(np.intp), fractions, jumps), moving


def at_landmarks(
    region: Region, bases: Points, landmarks: Landmarks, budget: float, random: np.random.Generator
) -> Points:
    """Each of `bases` moved to both sides of each landmark in its box, and then to several at once."""
    in_box = region.intervals(bases.boxes)[:, landmarks.columns] == landmarks.intervals
    rows, marks = np.nonzero(in_box)
    chosen = np.sort(random.permutation(len(rows))[: max(int(budget / 2), 2 * len(bases))])
    rows, marks = rows[chosen], marks[chosen]
    moved = bases.take(rows).moved(landmarks.columns[marks], landmarks.fractions[marks])
    alone = Edges(moved, landmarks.columns[marks], landmarks.jumps[marks])
    columns = np.unique(landmarks.columns)
    if len(columns) < 2:
        return alone.with_sides()
    rows = np.arange(len(bases)).repeat(int(np.clip(budget / 2 / len(bases), 2, 6 * len(landmarks.columns))))
    rows = rows[in_box[rows].sum(axis=1) > 1]
    together = bases.take(rows)
    for column in columns:
        chance = random.random((len(rows), len(landmarks.columns))) * (in_box[rows] & (landmarks.columns == column))
        beside = landmarks.fractions[chance.argmax(axis=1)] + random.choice([-SIDE, SIDE], len(rows))
        moves = chance.any(axis=1) & (random.random(len(rows)) < 0.8)
        together = together.moved(column, np.where(moves, beside, together.fractions[:, column]))
    return Points.joined([alone.with_sides(), together])
