"""The flags that several commands share. Each is also a key of a config file."""

from pathlib import Path

Options = dict[str, tuple[type, str, str]]  # keyword: (type, placeholder, help)

SEARCH_OPTIONS: Options = {
    "time_limit": (float, "S", "Stop after this many seconds, with the best plan and a bound. Default: no limit."),
    "workers": (int, "N", "1 never starts Ray; more always search on Ray. Default: every core, on Ray if long."),
    "ray": (bool, "", "--no-ray keeps the search on threads. Default: Ray starts if the run looks like passing 5 s."),
    "gap": (float, "G", "Stop once (bound - profit) / profit is at most this: 0.01 is 1 %. Default: 0."),
    "memory": (float, "GB", "For all processes together. Default: a share of what is free."),
    "seed": (int, "N", "Seed of the heuristic. Default: 0."),
    "method": (str, "priced|paper", "'paper' is the paper's Algorithm 1, a baseline. Default: priced."),
    "address": (str, "HOST:PORT", "Search on this running Ray cluster."),
}

INSTANCE_OPTIONS: Options = {
    "config": (Path, "FILE.toml", "A preset of these options. Flags override it, and it overrides the instance."),
    "vehicles": (int, "K", "Number of vehicles."),
    "capacity": (float, "Q", "Capacity of each vehicle."),
    "revenue": (float, "R", "The same revenue for every request."),
    "fixed_cost": (float, "COST", "For each vehicle used."),
    "max_duration": (float, "TIME", "Hard limit on a route's expected duration."),
    "distance_cost": (float, "COST", "For each unit of distance."),
    "earliness_cost": (float, "COST", "For each unit of expected earliness."),
    "tardiness_cost": (float, "COST", "For each unit of expected tardiness."),
    "uncertainty": (str, "TRIP,SPREAD", "30,6: a 30-minute trip varies by about 6 minutes. Sets alpha and beta."),
    "alpha": (float, "A", "An arc of duration t takes Gamma(shape A * t, scale B)."),
    "beta": (float, "B", "See --alpha."),
    "depot": (str, "X,Y", "Where the depot is; LAT,LON if the orders have those."),
    "day_start": (str, "TIME", "When the vehicles leave, such as 8:00."),
    "day_end": (str, "TIME", "Returning later than this costs tardiness."),
    "speed": (float, "V", "Distance an hour: km/h with latitude and longitude."),
    "detour": (float, "F", "Road distance over straight-line distance."),
    "distances": (Path, "FILE", "Road distances: a CSV matrix or a saved OSRM table reply."),
    "durations": (Path, "FILE", "Road durations, likewise."),
    "osrm": (Path, "FILE", "A saved OSRM table reply, for both."),
    "sheet": (str, "NAME", "The workbook's sheet that holds the orders."),
    "encoding": (str, "NAME", "Of a text file that is not Unicode, such as cp1250."),
    "decimal": (str, "point|comma", "The decimal mark, where a table leaves it open."),
}
