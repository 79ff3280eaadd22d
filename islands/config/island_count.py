"""How many islands a run gets: the number that it was given, or one for each core."""

from skerry.islands.config.stored import Composed, Config
from skerry.islands.engine.schedule import MAX_ISLANDS
from skerry.operators.errors import counted, require

AUTO, LEAST = "auto", 4
_ANY_COUNT = ("skerry.islands.engine.Regions", "skerry.islands.engine.RangesAndEnd")


def follows_cores(composed: Composed, config: Config) -> bool:
    """Whether the count is `auto`, as asked or by default. `config` is the settled one."""
    count, runtime = config["islands"].get("count"), config["runtime"]
    require(
        not isinstance(count, str) or count == AUTO,
        f"islands.count must be a whole number or {AUTO}, not {count!r}",
    )
    budgets = {
        k for k, value in config["budget"].items() if value is not None and value is not False
    }
    on_ray = runtime["kind"] == "ray"
    wants_all_cores = on_ray and (bool(runtime["address"]) or budgets == {"seconds"})
    return count == AUTO or (wants_all_cores and is_open(composed))


def is_open(composed: Composed) -> bool:
    """Whether nobody chose the count, and the islands' other settings fit any."""
    islands = composed.values["islands"]
    if not composed.default_count or islands.get("divide_population"):
        return False
    layout, topology = (islands.get(name) for name in ("layout", "topology"))
    if not isinstance(layout, dict) or not isinstance(topology, dict):
        return False
    fixed_shape = "edges" in topology or "rows" in topology
    # Without a count, any other layout has as many islands as its method has roles.
    return not fixed_shape and (bool(islands.get("count")) or layout.get("_target_") in _ANY_COUNT)


def with_count(composed: Composed, config: Config, cores: int) -> Config:
    """The settled config with a number in place of `auto`."""
    if not follows_cores(composed, config):
        return config
    return config | {"islands": config["islands"] | {"count": min(max(cores, LEAST), MAX_ISLANDS)}}


def idle_cores(composed: Composed, config: Config, islands: int, cores: int) -> str | None:
    """A warning, if a count that was chosen, or that a cluster got, leaves most cores idle."""
    runtime = config["runtime"]
    chosen = not composed.default_count and config["islands"].get("count")
    busy = max(islands, runtime["evaluators"])
    if runtime["kind"] != "ray" or not (chosen or runtime["address"]) or 2 * busy >= cores:
        return None
    return (
        f"with {counted(islands, 'island')}, {cores - busy:,} of the {cores:,} cores stay idle; "
        f"islands.count={AUTO} gives each core an island"
    )
