"""Where to try a rule. A place is a row with a value for each span, and a multiple of each tied input."""

import itertools

import numpy as np
import pandas as pd

OFF_THE_TIE = (0.001, 0.3, 0.9, 0.99, 1.01, 1.05, 1.3, 2, 5)


def off_column(name):
    """The column that holds the multiple of a tied input."""
    return f"{name} over its tie"


def inside(case, random, density):
    """Places in the declared domain: all corners, a dense line along each span, and a scatter."""
    corners = itertools.product(*(span.corners() for span in case.spans))
    parts = [pd.DataFrame(corners, columns=[span.name for span in case.spans])]
    for span in case.spans:
        parts.append(_along(case, random, span.name, np.tile(span.landmarks(), 4)))
        parts.append(_along(case, random, span.name, span.grid(density)))
    parts.append(pd.DataFrame({span.name: random.choice(span.grid(1000), density) for span in case.spans}))
    return _completed(case, parts)


def outside(case, random):
    """Places beyond one span or two, off each tie, and at the options that the table never saw."""
    parts = [_along(case, random, span.name, np.repeat(span.beyond(), 4)) for span in case.spans]
    for first, second in itertools.combinations(case.spans, 2):
        pairs = np.array(list(itertools.product(first.beyond()[::3], second.beyond()[::3]))).reshape(-1, 2)
        parts.append(_along(case, random, first.name, pairs[:, 0]).assign(**{second.name: pairs[:, 1]}))
    parts += [_along(case, random, off_column(name), np.repeat(OFF_THE_TIE, 6)) for name in case.ties]
    parts += [_along(case, random, name, np.repeat(options, 6)) for name, options in case.unseen.items()]
    return _completed(case, parts)


def around(case, random, place, reach, count):
    """Places near one, within a share `reach` of its values. They close in on a kink that no grid meets."""
    places = pd.DataFrame([place] * count)
    for span in case.spans:
        if not span.is_listed:
            moved = place[span.name] * np.exp(random.uniform(-reach, reach, count))
            places[span.name] = np.where(random.random(count) < 0.6, span.inside(moved), place[span.name])
    return places.reset_index(drop=True)


def designs_at(case, places, driven):
    """The designs at these places, for these values of the driven input."""
    designs = places.reset_index(drop=True)
    designs[case.drive.name] = driven
    for name, tie in case.ties.items():
        designs[name] = tie(designs) * designs[off_column(name)]
    helpers = [span.name for span in case.spans if not span.is_input]
    return designs.drop(columns=helpers + [off_column(name) for name in case.ties])


def _along(case, random, name, values):
    """These values of one column, with the others at their corners."""
    columns = {span.name: random.choice(span.corners(), len(values)) for span in case.spans}
    return pd.DataFrame({**columns, name: values})


def _completed(case, parts):
    """The parts as one frame, on the ties and at the default options unless a part says otherwise."""
    defaults = {off_column(name): 1.0 for name in case.ties}
    defaults |= {name: options[0] for name, options in case.unseen.items()}
    filled = [part.assign(**{name: value for name, value in defaults.items() if name not in part}) for part in parts]
    return pd.concat([part for part in filled if len(part)]).drop_duplicates().reset_index(drop=True)
