"""The power-flow options that a network was saved with."""

from typing import Any

from dnr_desktop.common.sentences import say
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.readers.pandapower.document import plain

_HONOURED = {
    "calculate_voltage_angles",
    "consider_line_temperature",
    "delta",
    "delta_q",
    "distributed_slack",
    "enforce_p_lims",
    "enforce_q_lims",
    "neglect_open_switch_branches",
    "p_lim_default",
    "q_lim_default",
    "switch_rx_ratio",
    "tdpf",
    "tdpf_delay_s",
    "tdpf_update_r_theta",
    "trafo3w_losses",
    "trafo_loading",
    "trafo_model",
    "voltage_depend_loads",
}
_WITHOUT_EFFECT = {
    "copy_constraints_to_ppc",
    "init",
    "init_results",
    "init_va_degree",
    "init_vm_pu",
    "lightsim2grid",
    "max_iteration",
    "numba",
    "only_v_results",
    "permc_spec",
    "recycle",
    "use_umfpack",
    "v_debug",
}
"""They choose the way to the answer, not the answer."""
_VALUES_WITHOUT_EFFECT: dict[str, tuple[Any, ...]] = {
    "ac": (True,),
    "algorithm": ("nr", "iwamoto_nr", "bfsw"),
    "check_connectivity": (True,),
    "mode": ("pf",),
    "run_control": (False,),
}
_COARSE_TOLERANCE_MVA = 1e-4


def _changes_the_answer(name: str, value: Any) -> bool:
    if name == "tolerance_mva":
        return not isinstance(value, int | float) or value > _COARSE_TOLERANCE_MVA
    return name not in _WITHOUT_EFFECT and value not in _VALUES_WITHOUT_EFFECT.get(name, ())


def sift_options(saved: dict[str, Any]) -> tuple[dict[str, Any], list[NotUsed]]:
    """Those to solve with, and the others. These affect nothing: a controller that is not run has its own entry."""
    options = {name: plain(value) for name, value in saved.items()}
    honoured = {name: value for name, value in options.items() if name in _HONOURED}
    dropped = tuple(
        f"{name}={value}"
        for name, value in options.items()
        if name not in honoured and _changes_the_answer(name, value)
    )
    instead = say("Each state gets a full AC Newton power flow.").english
    return honoured, [NotUsed("user_pf_options", len(dropped), (), dropped, instead)] if dropped else []
