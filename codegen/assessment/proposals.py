"""The points and lines that the opponent tries before it descends.

Throughout, `boxes` are the boxes of `region` that are searched, `budget` is about how many points or lines are made,
and `has_depth` says that designs inside the limit are tried too.
"""

from collections.abc import Mapping

import numpy as np

from ..arrays import Index
from ..reliability.sobol import sobol_points
from .region import BRANCH, DEPTH, Lines, Points, Region, Role

# Points of the survey in one box.
_FEWEST = 5
_MOST_A_COORDINATE = 40
_OFF_THE_LIMIT = 0.12  # The share of them.
_SURVEY_DEPTHS = (0.7, 1.0)  # The end of the stated range, and the furthest design.
# Lines in one interval of one coordinate.
_FEWEST_LINES = 3
_MOST_LINES = 4  # For each box, coordinate and combination of options.
_MOST_CORNER_COORDINATES = 9  # More than these do not earn a box more lines through its corners.
# Each point takes one of these as the chance that a fraction of it is moved to its nearer end.
_INSIDE_FACES_AND_CORNERS = (0, 0.55, 1)
_MOSTLY_CORNERS = (0.5, 1, 1, 1)


def moving_columns(region: Region, has_depth: bool) -> Index:
    """The columns of the fractions along which a design of `region` changes by degrees; the depth if it `has_depth`."""
    columns = [column for column, c in enumerate(region.coordinates) if c.varies and not c.is_choice]
    if has_depth:
        columns.append(region.width + DEPTH)
    return np.array(columns, np.intp)


def _filling(
    region: Region,
    boxes: Index,
    has_depth: bool,
    random: np.random.Generator,
    end_chances: tuple[float, ...] = _INSIDE_FACES_AND_CORNERS,
    tabulated_chance: float = 0.5,
) -> Points:
    """A point in each of `boxes`, from one scrambled space-filling sequence (Sobol, 1967).

    By `end_chances` it lies inside, on a face or on a corner. By `tabulated_chance` it takes no safe neighbour.
    """
    count = len(boxes)
    fractions = sobol_points(region.width, count, random)
    on_end = random.random(fractions.shape) < random.choice(end_chances, (count, 1))
    choices = [column for column, coordinate in enumerate(region.coordinates) if coordinate.is_choice]
    on_end[:, choices] = False
    fractions = np.where(on_end, np.round(fractions), fractions)
    for column, coordinate in enumerate(region.coordinates):
        if coordinate.role is Role.NEIGHBOUR:  # The tabulated value has least to spare.
            fractions[random.random(count) < tabulated_chance, column] = 0
    on_limit = random.random(count) >= _OFF_THE_LIMIT
    fractions[on_limit, DEPTH] = 0
    if not has_depth:
        fractions[:, [DEPTH, BRANCH]] = 0
    return Points(boxes, fractions)


def survey(region: Region, boxes: Index, budget: float, has_depth: bool, random: np.random.Generator) -> Points:
    """The centre of each of `boxes`, its far ends and half-way points, and its share of `budget` space-filling ones."""
    roles = {column: coordinate.role for column, coordinate in enumerate(region.coordinates) if coordinate.varies}
    most = _MOST_A_COORDINATE * (len(roles) + 0.5) * region.choices
    each = int(np.clip(budget / len(boxes), _FEWEST, most))
    centres = region.centres(boxes)
    far_ends = [centres.moved(column, 1.0) for column, role in roles.items() if role is Role.NEIGHBOUR]
    if has_depth and len(boxes) < budget / _FEWEST:
        far_ends += [centres.moved(DEPTH, depth) for depth in _SURVEY_DEPTHS]
    half_way = _half_way(centres, [column for column, role in roles.items() if role is Role.AXIS])
    filling = _filling(region, boxes.repeat(each), has_depth, random)
    return Points.joined([centres, *far_ends, *half_way, filling])


def in_situation(region: Region, boxes: Index, values: Mapping[str, float]) -> Points:
    """A point on the limit in each of `boxes`, at its tabulated values, and with these `values` of some coordinates."""
    points = region.centres(boxes)
    for column, coordinate in enumerate(region.coordinates):
        if coordinate.name in values:
            points.fractions[:, column] = coordinate.fraction(np.array(values[coordinate.name]))
    return points


def _half_way(centres: Points, columns: list[int]) -> list[Points]:
    """Where an interpolation sags most: half way along all of some axes, and along each with the others on an end."""
    places = [np.full(len(columns), 0.5)]
    places += [np.where(np.array(columns) == column, 0.5, end) for column in columns for end in (0.0, 1.0)]
    parts = [Points(centres.boxes, centres.fractions.copy()) for _ in places]
    for part, place in zip(parts, places, strict=True):
        part.fractions[:, columns] = place
    return parts


def other_options(region: Region, points: Points) -> Points:
    """The `points` under every option of each choice of `region` in turn."""
    moved = []
    for column, coordinate in enumerate(region.coordinates):
        if coordinate.is_choice and coordinate.varies:
            options = coordinate.fraction(np.array(coordinate.listed))
            moved += [points.moved(column, fraction) for fraction in options]
    return Points.joined(moved) if moved else points.take(np.empty(0, np.intp))


def lines_through_boxes(
    region: Region, boxes: Index, budget: float, has_depth: bool, random: np.random.Generator
) -> Lines:
    """About `budget` lines through points on the limit in `boxes`. Every interval of every coordinate gets some."""
    columns = moving_columns(region, has_depth)
    intervals = region.intervals(boxes)
    line_boxes = [np.empty(0, np.intp)]
    line_columns = [np.empty(0, np.intp)]
    for column in columns:
        groups = [boxes[intervals[:, column] == interval] for interval in np.unique(intervals[:, column])]
        for group in groups:
            most = _MOST_LINES * len(columns) * len(group) * region.choices
            count = int(np.clip(budget / len(columns) / len(groups), _FEWEST_LINES, most))
            line_boxes.append(np.resize(random.permutation(group), count))
            line_columns.append(np.full(count, column))
    chosen = np.concatenate(line_boxes)
    bases = _filling(region, chosen, has_depth, random) if chosen.size else region.centres(chosen)
    bases.fractions[:, DEPTH] = 0
    return Lines(bases, np.concatenate(line_columns))


def lines_through_corners(
    region: Region, boxes: Index, along: Index, sensitive_count: int, budget: float, random: np.random.Generator
) -> Lines:
    """About `budget` lines `along` some columns, mostly through the corners of `boxes`, where a ridge is deepest.

    `sensitive_count` is the number of fractions that β depends on, and so tells how many corners differ.
    """
    corners = 2 ** min(sensitive_count, _MOST_CORNER_COORDINATES)
    each = int(np.clip(budget / len(boxes), 1, 2 * corners * len(along) * region.choices))
    chosen = random.permutation(boxes).repeat(each)[: int(budget) + 1]
    bases = _filling(region, chosen, False, random, _MOSTLY_CORNERS, tabulated_chance=0.85)
    bases.fractions[:, BRANCH] = random.random(len(bases))
    return Lines(bases, random.choice(along, len(bases)))


def from_neighbours(region: Region, points: Points, boxes: Index, budget: float) -> Points:
    """Up to `budget` copies of `points` in the adjacent ones of `boxes`: a weakness seldom has one cell to itself."""
    shape = region.shape or (1,)
    places = np.array(np.unravel_index(points.boxes, shape)).T  # (points, coordinates)
    one_step = np.eye(len(shape), dtype=np.intp)
    adjacent = places[:, None] + np.vstack([one_step, -one_step])  # (points, ways, coordinates)
    exists = ((adjacent >= 0) & (adjacent < shape)).all(axis=2)
    rows, way = np.nonzero(exists)
    adjacent_boxes = np.ravel_multi_index(tuple(adjacent[rows, way].T), shape)
    copies = Points(adjacent_boxes, points.fractions[rows])
    copies = region.distinct(copies.take(np.isin(copies.boxes, boxes)))
    return copies.take(np.arange(min(len(copies), int(budget))))


def lines_through_points(
    points: Points, along: Index, others: Index, reach: float, budget: float, random: np.random.Generator
) -> Lines:
    """About `budget` lines `along` some columns: through `points`, and beside them by `reach` in one of `others`."""
    turns = int(np.clip(budget / len(points) / len(along), 1, 2 * len(others) + 1))
    rows = np.arange(len(points)).repeat(turns * len(along))[: int(budget) + 1]
    # Turn 0 goes through the point. Later turns go to either side, in one of the others after another.
    turn = np.arange(len(rows)) // len(along) % turns
    first_other = random.integers(len(others), size=len(points))[rows]
    aside = others[(turn // 2 + first_other) % len(others)]
    shift = np.where(turn == 0, 0, reach * (-1.0) ** turn)
    bases = points.take(rows).moved(aside, points.fractions[rows, aside] + shift)
    return Lines(bases, np.resize(along, len(rows)))
