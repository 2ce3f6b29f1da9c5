"""Random traffic matrices."""

import numpy as np

from optkit.errors import InputError
from optkit.limits import MAX_MAGNITUDE, check_size
from optkit.parameters import Count, Natural
from optkit.problems.tdma import MAX_STATIONS, TDMA


def random_traffic(
    rng: np.random.Generator,
    *,
    stations: Count = 7,
    entries: Natural | None = None,
    max_traffic: Count = 1000,
) -> TDMA:
    """`entries` random cells, by default two in three, get 1 to `max_traffic` uniformly."""
    check_size(stations, "stations", MAX_STATIONS)
    check_size(max_traffic, "units of traffic", MAX_MAGNITUDE)
    cells = stations**2
    entries = round(2 * cells / 3) if entries is None else entries
    if entries > cells:
        raise InputError(f"{stations} stations have room for {cells} entries, not {entries}")
    traffic = np.zeros(cells, dtype=np.int64)
    filled = rng.choice(cells, entries, replace=False)
    traffic[filled] = rng.integers(1, max_traffic, size=entries, endpoint=True)
    return TDMA(traffic.reshape(stations, stations))


GENERATORS = {"random": random_traffic}
