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
    """Edges that lie at one value of one coordinate, whatever the others are.

    One that is `certain` was met on most lines that could meet it. Another may be a coincidence of two lines.
    """

    columns: Index
    intervals: Index
    fractions: Array
    jumps: Mask
    certain: Mask


def moving_columns(region: Region, has_depth: bool) -> Index:
    """The fractions of a point along which its design changes by degrees."""
    columns = [place for place, c in enumerate(region.coordinates) if c.varies and not c.is_choice]
    return np.array([*columns, *[region.width + DEPTH] * has_depth], np.intp)


def _filling(
    region: Region,
    boxes: Index,
    has_depth: bool,
    random: np.random.Generator,
    on_ends: tuple[float, ...] = (0, 0.55, 1),
    tabulated: float = 0.5,
) -> Points:
    """A point in each of `boxes`, from one space-filling sequence.

    Each point takes one of `on_ends` as the chance that a fraction is moved to its nearer end, so that it lies inside,
    on a face or on a corner. `tabulated` is the chance that it takes no safe neighbour.
    """
    from scipy.stats import qmc

    count = len(boxes)
    fractions = qmc.Sobol(region.width, rng=random).random_base2(int(np.log2(count)) + 1)[:count]
    on_end = random.random(fractions.shape) < random.choice(on_ends, (count, 1))
    on_end[:, [*(c.is_choice for c in region.coordinates), False, False]] = False
    fractions = np.where(on_end, np.round(fractions), fractions)
    for place, coordinate in enumerate(region.coordinates):
        if coordinate.role is Role.NEIGHBOUR:  # The tabulated value has least to spare.
            fractions[random.random(count) < tabulated, place] = 0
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
    far_ends += [centres.moved(DEPTH, depth) for depth in (0.7, 1.0) if has_depth and len(boxes) < budget / _FEWEST]
    spanned = [place for place in axes if region.coordinates[place].role is Role.AXIS]
    filling = _filling(region, boxes.repeat(each), has_depth, random)
    return Points.joined([centres, *far_ends, *_half_way(centres, spanned), filling])


def _half_way(centres: Points, columns: list[int]) -> list[Points]:
    """Where an interpolation sags most: half way along all of some axes, and along each with the others on an end."""
    places = [np.full(len(columns), 0.5)]
    places += [np.where(np.array(columns) == column, 0.5, end) for column in columns for end in (0.0, 1.0)]
    parts = [Points(centres.boxes, centres.fractions.copy()) for _ in places]
    for part, place in zip(parts, places, strict=True):
        part.fractions[:, columns] = place
    return parts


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


def lines_through_corners(
    region: Region, boxes: Index, along: Index, others: int, budget: float, random: np.random.Generator
) -> tuple[Points, Index]:
    """Lines `along` some fractions, mostly through corners, where a ridge is deepest. So many `others` matter."""
    each = int(np.clip(budget / len(boxes), 1, 2 ** (min(others, 9) + 1) * len(along) * region.choices))
    bases = _filling(
        region, random.permutation(boxes).repeat(each)[: int(budget) + 1], False, random, (0.5, 1, 1, 1), 0.85
    )
    bases.fractions[:, BRANCH] = random.random(len(bases))
    return bases, random.choice(along, len(bases))


def from_neighbours(region: Region, points: Points, boxes: Index, budget: float) -> Points:
    """The same fractions in each adjacent one of `boxes`, since a weakness seldom has one cell to itself."""
    places = np.array(np.unravel_index(points.boxes, region.shape or (1,))).T
    steps = np.vstack([np.eye(places.shape[1], dtype=np.intp), -np.eye(places.shape[1], dtype=np.intp)])
    adjacent = places[:, None] + steps
    rows, way = np.nonzero(((adjacent >= 0) & (adjacent < (region.shape or 1))).all(axis=2))
    moved = Points(np.ravel_multi_index(tuple(adjacent[rows, way].T), region.shape or (1,)), points.fractions[rows])
    moved = region.distinct(moved.take(np.isin(moved.boxes, boxes)))
    return moved.take(np.arange(min(len(moved), int(budget))))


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


def landmarks_of(region: Region, edges: Edges, lines: tuple[Points, Index]) -> tuple[Landmarks, Index]:
    """The edges that were met at one place on several lines, and the rows of the others, which move."""
    rows = np.arange(len(edges.columns))
    places = np.column_stack(
        [edges.columns, region.intervals(edges.points.boxes)[rows, edges.columns], edges.fractions]
    )
    order = np.lexsort(places.T[::-1])
    places = places[order]
    starts = np.flatnonzero(np.abs(np.diff(places, axis=0, prepend=-1)).max(axis=1, initial=0) > _SAME_PLACE)
    times_met = np.diff(starts, append=len(places))
    recurs = times_met > 1
    columns, intervals, fractions = places[starts[recurs]].T
    moving = order[starts[~recurs]]
    jumps = np.logical_or.reduceat(edges.jumps[order], starts)[recurs] if starts.size else edges.jumps
    bases, along = lines
    line_intervals = region.intervals(bases.boxes)[np.arange(len(bases)), along]
    chances = ((along == columns[:, None]) & (line_intervals == intervals[:, None])).sum(axis=1)
    certain = times_met[recurs] > 0.6 * chances
    return Landmarks(columns.astype(np.intp), intervals.astype(np.intp), fractions, jumps, certain), moving


def at_landmarks(
    region: Region, bases: Points, landmarks: Landmarks, budget: float, random: np.random.Generator
) -> Points:
    """Each of `bases` moved to both sides of each landmark in its box, and then to several at once."""
    in_box = region.intervals(bases.boxes)[:, landmarks.columns] == landmarks.intervals
    rows, marks = np.nonzero(in_box)
    order = np.argsort(random.random(len(rows)) - landmarks.certain[marks])
    chosen = order[: max(int(budget / 2), min(int(landmarks.certain[marks].sum()), 2 * len(bases)))]
    rows, marks = rows[chosen], marks[chosen]
    moved = bases.take(rows).moved(landmarks.columns[marks], landmarks.fractions[marks])
    alone = Edges(moved, landmarks.columns[marks], landmarks.jumps[marks], landmarks.jumps[marks])
    columns = np.unique(landmarks.columns)
    if len(columns) < 2:
        return alone.with_sides()
    rows = np.arange(len(bases)).repeat(int(np.clip(budget / 2 / len(bases), 2, 6 * len(landmarks.columns))))
    rows = rows[in_box[rows].sum(axis=1) > 1][: int(budget / 2) + 1]
    together = bases.take(rows)
    for column in columns:
        chance = random.random((len(rows), len(landmarks.columns))) * (in_box[rows] & (landmarks.columns == column))
        beside = landmarks.fractions[chance.argmax(axis=1)] + random.choice([-SIDE, SIDE], len(rows))
        moves = chance.any(axis=1) & (random.random(len(rows)) < 0.8)
        together = together.moved(column, np.where(moves, beside, together.fractions[:, column]))
    return Points.joined([alone.with_sides(), together])
