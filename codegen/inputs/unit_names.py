"""The units that may be typed, with their size in SI.

The list is closed on purpose. A general registry reads `mils` as an angle, `Nm` as a yarn count and `C`
as a coulomb, and takes half of the time that a check may take to start. Tests hold the sizes to pint's.
"""

import math

from .dimensions import FORCE, LENGTH, MASS, PURE, STRESS, TEMPERATURE, TIME, Dimension

_INCH, _POUND, _GRAVITY, _YEAR = 0.0254, 0.45359237, 9.80665, 365.25 * 86400
_LBF = _POUND * _GRAVITY
_PSI = _LBF / _INCH**2

_SIZES: dict[Dimension, dict[str, float]] = {
    PURE: {"% percent": 0.01, "cycle cycles": 1, "rad radian radians": 1, "deg ° degree degrees": math.pi / 180},
    LENGTH: {
        "m meter meters metre metres": 1,
        "km": 1e3,
        "cm": 1e-2,
        "mm millimeter millimeters millimetre millimetres": 1e-3,
        "um μm micron microns": 1e-6,
        'in inch inches "': _INCH,
        "ft foot feet '": 12 * _INCH,
        "mil mils thou": _INCH / 1000,
        "mi mile miles": 63360 * _INCH,
    },
    MASS: {"kg": 1, "tonne": 1e3, "lbm": _POUND},
    TIME: {
        "s sec second seconds": 1,
        "ms": 1e-3,
        "min minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": 86400,
        "week weeks": 7 * 86400,
        "month months": _YEAR / 12,
        "yr y yrs year years": _YEAR,
    },
    TIME**-1: {"Hz hertz": 1, "kHz": 1e3},
    TEMPERATURE: {"K kelvin degC °C C": 1, "degF °F F": 5 / 9},
    FORCE: {"N newton": 1, "kN": 1e3, "MN": 1e6, "kgf": _GRAVITY, "lbf lb lbs": _LBF, "kip kips": 1e3 * _LBF},
    STRESS: {
        "Pa pascal": 1,
        "kPa kPag": 1e3,
        "MPa MPag megapascal": 1e6,
        "GPa": 1e9,
        "bar barg": 1e5,
        "psi psig": _PSI,
        "ksi": 1e3 * _PSI,
        "Msi": 1e6 * _PSI,
    },
    FORCE * LENGTH: {"J": 1, "kJ": 1e3, "MJ": 1e6},
    FORCE * LENGTH / TIME: {"W": 1, "kW": 1e3},
    LENGTH / TIME: {"mpy": _INCH / 1000 / _YEAR},
}

NAMES = {
    name: (float(size), dimension)
    for dimension, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}
ANGLES = {"rad", "radian", "radians", "deg", "°", "degree", "degrees"}
OFFSETS = dict.fromkeys(("degC", "°C", "C"), 273.15) | dict.fromkeys(("degF", "°F", "F"), 459.67 * 5 / 9)

# Written as one word, but an exponent belongs to the length alone: MNm^-1.5 is MN·m^-1.5.
PRODUCTS = {force + length: (force, length) for force in ("N", "kN", "MN", "kgf") for length in ("m", "mm")}

# Real units that forgiving the case, or a near miss, would turn into another one.
REFUSED = {
    **{name: f"a small m means milli; write M{name[1:]} for mega" for name in ("mPa", "mN", "mNm", "mJ")},
    **dict.fromkeys(("psia", "bara"), "pressures are gauge pressures; subtract the atmosphere"),
    "nm": "write Nm for a moment, or give a length in um",
    "mHz": "write it in Hz",
}

# The units offered in drop-down lists: SI first, then US customary.
FAMILIES = (
    (("mm", "m", "cm"), ("in", "ft", "mil")),
    (("mm^2", "m^2", "cm^2"), ("in^2", "ft^2")),
    (("mm^3", "m^3", "cm^3"), ("in^3",)),
    (("MPa", "GPa", "kPa", "bar", "kgf/mm^2"), ("ksi", "psi")),
    (("MPa*m^0.5", "N/mm^1.5"), ("ksi*in^0.5",)),
    (("kN", "N", "MN"), ("kip", "lbf")),
    (("kN*m", "N*m", "MN*m", "N*mm"), ("kip*in", "kip*ft", "lbf*in", "lbf*ft")),
    (("kJ/m^2", "N/mm"), ("lbf/in",)),
    (("mm/yr",), ("mpy",)),
    (("MPa^2/Hz",), ("ksi^2/Hz",)),
    (("degC", "K"), ("degF",)),
    (("h", "yr", "d", "s"), ()),
    (("deg", "rad"), ()),
)

US_NAMES = {
    "um": "mil",
    "mm": "in",
    "cm": "in",
    "m": "in",
    "km": "mi",
    "kg": "lbm",
    "degC": "degF",
    "°C": "°F",
    "N": "lbf",
    "kN": "kip",
    "MN": "kip",
    "kgf": "lbf",
    "Pa": "psi",
    "kPa": "psi",
    "bar": "psi",
    "MPa": "ksi",
    "GPa": "ksi",
}
US_UNITS = {"kJ/m^2": "lbf/in", "N/mm^2": "ksi", "mm/yr": "mpy", "m^2": "ft^2", "m": "ft"}
