"""Every table and column that pandapower defines: used, of no matter to a study, or reported when it is stated."""

from dataclasses import dataclass, field

OBJECT_TABLES = (
    "controller",
    "protection",
    "characteristic",
    "q_capability_characteristic",
    "q_capability_curve_characteristic",
)
"""They hold saved Python objects, which are read as data."""
OPTIONAL_TABLES = ("trafo_characteristic_table", "shunt_characteristic_table", "bus_geodata")
"""Used, though an empty network lacks them."""
USED_ENTRIES = ("sn_mva", "f_hz", "version", "format_version", "user_pf_options", "profiles")
HARMLESS_ENTRIES = {
    "name": "a label",
    "converged": "a saved result",
    "OPF_converged": "a saved result",
    "std_types": "each element holds its own copy of its type's figures",
    "group": "it only gathers elements under a name",
    "substation": "it only gathers buses under a name",
    "line_geodata": "lines are drawn from bus to bus",
    "measurement": "for state estimation",
    "output_writer": "it says which results to log",
    "poly_cost": "for an optimal power flow",
    "pwl_cost": "for an optimal power flow",
    "q_capability_curve_table": "the points of q_capability_characteristic, which is read",
    "trafo_characteristic_spline": "made from trafo_characteristic_table, which is read",
    "shunt_characteristic_spline": "made from shunt_characteristic_table, which is read",
}

_LABEL = "a label"
_DISPATCH = "a freedom of an optimal power flow; a study keeps the stated power"
_NAMEPLATE = "a nameplate figure; the power is stated apart"
_RANGE = "the range of a control; the saved position is used"
_IEC_FACTOR = "it chooses a correction factor of IEC 60909, and fault currents are worked without those"
_ENERGY = "storage keeps its stated power, whatever its charge"
_ONE_SOURCE = "the weight of a source counts only with the saved option distributed_slack, which is honoured"
_DISPATCH_LIMITS = "min_p_mw max_p_mw min_q_mvar max_q_mvar"


@dataclass(frozen=True)
class Columns:
    """One table's, as names with spaces between them."""

    used: str
    """By pandapower's power flow or by us; or else judged in `not_applied`, where that depends on the values."""
    harmless: dict[str, str] = field(default_factory=dict)
    """With the reason why they cannot matter."""
    fault_data: str = ""
    """For pandapower's short-circuit calculation, and left out of ours."""

    @property
    def known(self) -> set[str]:
        groups = (self.used, self.fault_data, *self.harmless, *_IN_ANY_TABLE)
        return {name for group in groups for name in group.split()}


_IN_ANY_TABLE = {
    "name in_service geo coords": "used",
    "type std_type zone": "used where it chooses a connection or a device; else a label",
    "profile": "used: SimBench's link to a time series",
    "subnet voltLvl substation phys_type": "SimBench's labels",
}
_TAPS = "tap_side tap_neutral tap_step_percent tap_step_degree tap_pos tap_changer_type tap_phase_shifter"
_TAP_TABLES = "id_characteristic_table tap_dependency_table tap_dependent_impedance"
_THERMAL = (
    "alpha temperature_degree_celsius tdpf wind_speed_m_per_s wind_angle_degree conductor_outer_diameter_m "
    "air_temperature_degree_celsius reference_temperature_degree_celsius solar_radiation_w_per_sq_m "
    "solar_absorptivity emissivity r_theta_kelvin_per_mw mc_joule_per_m_k"
)
_CAPABILITY = "id_q_capability_characteristic reactive_capability_curve curve_style"
_BY_PHASE = "bus p_a_mw q_a_mvar p_b_mw q_b_mvar p_c_mw q_c_mvar scaling"
_PHASE_NAMEPLATES = {"sn_mva sn_a_mva sn_b_mva sn_c_mva current_source": _NAMEPLATE}
_CONVERTER = "bus r_ohm x_ohm r_dc_ohm pl_dc_mw controllable"
_CONVERTER_CONTROL = "control_mode_ac control_value_ac control_mode_dc control_value_dc"
_THYRISTORS = "x_l_ohm x_cvar_ohm thyristor_firing_angle_degree controllable min_angle_degree max_angle_degree"

COLUMNS = {
    "bus": Columns("vn_kv min_vm_pu max_vm_pu"),
    "load": Columns(
        "bus p_mw q_mvar scaling const_z_p_percent const_i_p_percent const_z_q_percent const_i_q_percent",
        {"sn_mva": _NAMEPLATE, f"controllable {_DISPATCH_LIMITS}": _DISPATCH},
    ),
    "sgen": Columns(
        f"bus p_mw q_mvar scaling {_CAPABILITY}",
        {"sn_mva current_source generator_type": _NAMEPLATE, f"controllable {_DISPATCH_LIMITS}": _DISPATCH},
        fault_data="k rx lrc_pu max_ik_ka kappa",
    ),
    "gen": Columns(
        f"bus p_mw vm_pu scaling slack slack_weight max_p_mw min_q_mvar max_q_mvar {_CAPABILITY}",
        {
            "sn_mva vn_kv cos_phi": _NAMEPLATE,
            "controllable min_p_mw min_vm_pu max_vm_pu": _DISPATCH,
            "pg_percent power_station_trafo": _IEC_FACTOR,
        },
        fault_data="xdss_pu rdss_ohm",
    ),
    "motor": Columns(
        "bus pn_mech_mw loading_percent cos_phi efficiency_percent scaling",
        {"cos_phi_n efficiency_n_percent vn_kv": _NAMEPLATE},
        fault_data="lrc_pu rx",
    ),
    "asymmetric_load": Columns(_BY_PHASE, _PHASE_NAMEPLATES),
    "asymmetric_sgen": Columns(_BY_PHASE, _PHASE_NAMEPLATES),
    "storage": Columns(
        "bus p_mw q_mvar scaling",
        {
            "sn_mva": _NAMEPLATE,
            "soc_percent min_e_mwh max_e_mwh efficiency_percent self-discharge_percent_per_day": _ENERGY,
            f"controllable {_DISPATCH_LIMITS}": _DISPATCH,
        },
    ),
    "ext_grid": Columns(
        "bus vm_pu va_degree max_p_mw max_q_mvar min_p_mw s_sc_max_mva s_sc_min_mva rx_max rx_min "
        "r0x0_max x0x_max r0x0_min x0x_min",
        {"slack_weight": _ONE_SOURCE, "controllable min_q_mvar": _DISPATCH},
    ),
    "switch": Columns("bus element et closed z_ohm in_ka"),
    "shunt": Columns("bus p_mw q_mvar vn_kv step id_characteristic_table step_dependency_table", {"max_step": _RANGE}),
    "line": Columns(
        "from_bus to_bus length_km r_ohm_per_km x_ohm_per_km c_nf_per_km g_us_per_km max_i_ka df parallel "
        f"max_loading_percent r0_ohm_per_km x0_ohm_per_km c0_nf_per_km g0_us_per_km {_THERMAL}",
        fault_data="endtemp_degree",
    ),
    "trafo": Columns(
        "hv_bus lv_bus sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent pfe_kw i0_percent shift_degree parallel df "
        f"max_loading_percent {_TAPS} {_TAPS.replace('tap_', 'tap2_')} {_TAP_TABLES} "
        "vk_percent_characteristic vkr_percent_characteristic leakage_resistance_ratio_hv leakage_reactance_ratio_hv "
        "vector_group vk0_percent vkr0_percent mag0_percent mag0_rx si0_hv_partial xn_ohm rn_ohm",
        {"tap_min tap_max tap2_min tap2_max": _RANGE, "oltc pt_percent power_station_unit": _IEC_FACTOR},
    ),
    "trafo3w": Columns(
        "hv_bus mv_bus lv_bus sn_hv_mva sn_mv_mva sn_lv_mva vn_hv_kv vn_mv_kv vn_lv_kv pfe_kw i0_percent "
        "vk_hv_percent vk_mv_percent vk_lv_percent vkr_hv_percent vkr_mv_percent vkr_lv_percent "
        "vk_hv_percent_characteristic vk_mv_percent_characteristic vk_lv_percent_characteristic "
        "vkr_hv_percent_characteristic vkr_mv_percent_characteristic vkr_lv_percent_characteristic "
        f"shift_mv_degree shift_lv_degree max_loading_percent tap_at_star_point {_TAPS} {_TAP_TABLES}",
        {"tap_min tap_max": _RANGE, "vector_group": _LABEL},
        fault_data="vk0_hv_percent vk0_mv_percent vk0_lv_percent vkr0_hv_percent vkr0_mv_percent vkr0_lv_percent",
    ),
    "impedance": Columns(
        "from_bus to_bus rft_pu xft_pu rtf_pu xtf_pu gf_pu bf_pu gt_pu bt_pu sn_mva",
        fault_data="rft0_pu xft0_pu rtf0_pu xtf0_pu gf0_pu bf0_pu gt0_pu bt0_pu",
    ),
    "ward": Columns("bus ps_mw qs_mvar pz_mw qz_mvar"),
    "xward": Columns("bus ps_mw qs_mvar pz_mw qz_mvar r_ohm x_ohm vm_pu slack_weight"),
    "dcline": Columns(
        "from_bus to_bus p_mw loss_percent loss_mw vm_from_pu vm_to_pu "
        "min_q_from_mvar min_q_to_mvar max_q_from_mvar max_q_to_mvar",
        {"min_p_mw max_p_mw": _DISPATCH},
    ),
    "svc": Columns(f"bus set_vm_pu {_THYRISTORS}"),
    "tcsc": Columns(f"from_bus to_bus set_p_to_mw {_THYRISTORS}"),
    "ssc": Columns("bus r_ohm x_ohm vm_internal_pu va_internal_degree set_vm_pu controllable"),
    "vsc": Columns(f"bus_dc ref_bus {_CONVERTER} {_CONVERTER_CONTROL}"),
    "vsc_stacked": Columns(f"bus_dc_plus bus_dc_minus {_CONVERTER} {_CONVERTER_CONTROL}"),
    "vsc_bipolar": Columns(f"bus_dc_plus bus_dc_minus {_CONVERTER} control_mode control_value_1 control_value_2"),
    "bus_dc": Columns("vn_kv min_vm_pu max_vm_pu"),
    "line_dc": Columns(
        f"from_bus_dc to_bus_dc length_km r_ohm_per_km g_us_per_km max_i_ka df parallel max_loading_percent {_THERMAL}"
    ),
    "load_dc": Columns("bus_dc p_dc_mw scaling", {"controllable": _DISPATCH}),
    "source_dc": Columns("bus_dc vm_pu"),
}
FORMAT_2_COLUMNS = {"const_z_percent", "const_i_percent"}
"""pandapower's conversion turns them into today's."""
