"""Other names for the keys of an end, as textbooks, catalogues and other tools have them."""

_APSIDES = ("gee", "helion", "apse", "centre", "center", "lune", "selene", "jove", "areion")
_LOW = ("periapsis", *(f"peri{word}" for word in _APSIDES))
_HIGH = ("apoapsis", "aphelion", *(f"apo{word}" for word in _APSIDES))
_OTHER_NAMES = {
    "semi_major_axis": ("a", "sma", "semimajor_axis"),
    "eccentricity": ("e", "ecc"),
    "inclination": ("i", "inc", "incl"),
    "node": (
        *("raan", "lan", "om", "ascending_node"),
        *(
            f"{angle}_of_{the}ascending_node"
            for angle in ("longitude", "right_ascension")
            for the in ("", "the_")
        ),
    ),
    "argument_of_periapsis": (
        *("w", "argp", "aop"),
        *(f"{word}_{low}" for word in ("argument_of", "arg_of", "arg") for low in (*_LOW, "peri")),
    ),
    "true_anomaly": ("ta", "nu"),
    "mean_anomaly": ("m", "ma"),
    "time_of_periapsis": ("tp", *(n for p in _LOW for n in (f"time_of_{p}", f"{p}_time"))),
    "periapsis": ("q", "rp", *(low + s for low in _LOW for s in ("", "_radius", "_distance"))),
    "apoapsis": ("ra", "ad", *(high + s for high in _HIGH for s in ("", "_radius", "_distance"))),
    "periapsis_altitude": ("hp", *(f"{low}_{s}" for low in _LOW for s in ("altitude", "height"))),
    "apoapsis_altitude": ("ha", *(f"{high}_{s}" for high in _HIGH for s in ("altitude", "height"))),
    "altitude": ("alt",),
    "excess_speed": ("vinf", "v_inf", "v_infinity"),
}
_KEYS = {name: key for key, names in _OTHER_NAMES.items() for name in names}
#: Symbols whose letter case matters. A key is otherwise read in lower case.
SYMBOLS = {"Q": "apoapsis", "Ω": "node", "ω": "argument_of_periapsis"}


def element_key(name: str) -> str:
    """The key of an end that a name stands for, or the name itself."""
    return _KEYS.get(name, name)


def usual_name(name: str) -> str:
    """The same for that of an axis, which may begin with its end."""
    for start in (end + joint for end in ("departure", "arrival") for joint in "._"):
        if name.startswith(start):
            return start + element_key(name.removeprefix(start))
    return element_key(name)
