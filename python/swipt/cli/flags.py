"""The settings of `swipt solve`. Each is a flag, a TOML key and a Python name at once."""

from swipt.cli.file_flags import FILE
from swipt.cli.values import Flag, parse_harvesters, parse_list
from swipt.eavesdropping import EAVESDROPPERS
from swipt.solve import METHODS, SCHEMES


def _placement_flags(prefix: str, who: str) -> dict[str, Flag]:
    return {
        f"{prefix}_min_distance": Flag("METRES", f"Least distance of {who}."),
        f"{prefix}_max_distance": Flag("METRES", f"Greatest distance of {who}."),
        f"{prefix}_placement": Flag("NAME", f"What is uniform for {who}: distance or area.", str),
        f"{prefix}_positions": Flag("[[X,Y],...]", f"Fixed positions of {who}, in metres."),
    }


SIZES = {
    "num_irs": Flag("K1", "Information receivers (4, or the first rows of a channel file)."),
    "num_ers": Flag("K2", "Energy receivers (4); the last rows of a channel file."),
    "num_eves": Flag("K3", "Outside eavesdroppers (0); the rows just before the ERs."),
    "num_subcarriers": Flag("N", "Subcarriers (64, or those of a channel file)."),
}
PROBLEM = {
    "max_power": Flag("POWER", "Total transmit power (37dBm). A bare number is in watts.", str),
    "noise_power": Flag("POWER", "Noise per subcarrier (-83dBm).", str),
    "min_harvest": Flag("POWER,...", "Demand of every ER, or of each (100uW)."),
    "peak_power": Flag("POWER", "Most power on one subcarrier (no limit).", str),
    "weights": Flag("W,...", "Weight of each IR's rate (1)."),
    "efficiency": Flag("SHARE,...", "Harvesting efficiency of every ER, or of each (0.6)."),
    "harvester": Flag(
        "SPEC",
        "Nonlinear harvester, like 'logistic saturation=24mW steepness=150 midpoint=14mW'. "
        "Give it once for all ERs, or once for each.",
        parse_harvesters,
        repeatable=True,
    ),
    "eavesdroppers": Flag("WHO", f"Who listens: {', '.join(EAVESDROPPERS)} (all).", str),
    "colluding": Flag(None, "Eavesdroppers combine their signals."),
    "csi_error": Flag("SHARE", "Relative uncertainty of each channel amplitude (0)."),
}
SOLVER = {
    "scheme": Flag("NAME", f"One of {', '.join(SCHEMES)} (optimal).", str),
    "method": Flag("NAME", f"One of {', '.join(METHODS)} (certified).", str),
    "rel_gap": Flag("SHARE", "Gap to the proven bound that counts as optimal (1e-6)."),
    "time_limit": Flag("SECONDS", "Time per instance (no limit)."),
    "threads": Flag("COUNT", "Threads for a batch (one per core)."),
    "max_nodes": Flag("COUNT", "Most relaxations per instance, for the certified method."),
    "an_ratio": Flag("SHARE", "AN share, for fixed_an (0.5)."),
    "assignment": Flag(
        "IR,...", "IR of each subcarrier, for fixed_assignment (round robin).", parse_list
    ),
    "max_iterations": Flag("COUNT", "Most iterations, for the subgradient method."),
    "step": Flag("STEP,...", "Step or steps, for the subgradient method (adaptive)."),
    "history": Flag(None, "Keep the dual value of each subgradient iteration."),
}
PATH_LOSS = {
    "carrier_frequency": Flag("HZ", "Carrier frequency (900e6)."),
    "reference_distance": Flag("METRES", "Distance up to which loss is that of free space (1)."),
    "path_loss_exponent": Flag("EXPONENT", "Path loss exponent beyond it (3)."),
}
CELL = {
    "trials": Flag("COUNT", "Drops to draw (one)."),
    **_placement_flags("ir", "the IRs"),
    **_placement_flags("er", "the ERs"),
    **_placement_flags("eve", "outside eavesdroppers"),
    **PATH_LOSS,
    "antenna_gain_db": Flag("DB", "Antenna gain of every link (0)."),
    "shadowing_db": Flag("DB", "Standard deviation of log-normal shadowing (0)."),
    "rician_k": Flag("RATIO", "Rician K factor, linear; inf is pure line of sight (0)."),
    "er_rician_k": Flag("RATIO", "The ERs' own K factor."),
    "delay_profile": Flag("NAME", "uniform, TDL-A, TDL-B or TDL-C (uniform).", str),
    "num_taps": Flag("COUNT", "Taps of the uniform profile (8)."),
    "delay_spread": Flag("SECONDS", "RMS delay spread of a TDL profile."),
    "tap_delays": Flag("SECONDS,...", "Delays of your own profile.", parse_list),
    "tap_powers_db": Flag("DB,...", "Powers of your own profile.", parse_list),
    "bandwidth": Flag("HZ", "Bandwidth that the subcarriers span (1e6)."),
}
SEED = {"seed": Flag("N", "Seed of the random numbers (0).")}

SECTIONS = {
    "Problem": SIZES | PROBLEM,
    "Solver": SOLVER,
    "Channel file": FILE,
    "Random cell, without a channel file": SEED | CELL,
}
FLAGS = {name: flag for section in SECTIONS.values() for name, flag in section.items()}


def spelling(name: str) -> str:
    """The flag for a Python name."""
    return f"--{name.replace('_', '-')}"
