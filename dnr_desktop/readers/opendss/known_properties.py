"""What becomes of each class and property that a script may state. Whatever is not here is reported as not used.

Used means that it reaches every result which it should. The engine's power flow takes care of voltages and losses;
ratings, supply, protection and reliability are ours, and need our own reading of it.
"""

from typing import NamedTuple

from dnr_desktop.common.sentences import say
from dnr_desktop.network.not_used import ANYTHING, POWER_FLOW, Affects

_ELEMENT = "basefreq enabled "
_FAILURES = "faultrate pctperm repair "
_RATINGS = "normamps emergamps seasons ratings "
_POINTS = "npts csvfile sngfile dblfile "
_STEPS = _POINTS + "interval sinterval minterval hour action "
_IMPEDANCE = "r1 x1 r0 x0 c1 c0 b1 b0 rmatrix xmatrix cmatrix rg xg rho units "
_WIRE = _RATINGS + "rdc rac runits gmrac gmrunits radius radunits diam capradius "
_CABLE = _WIRE + "epsr inslayer diains diacable "
_WINDINGS = (
    "phases windings wdg conn kv kva tap %r conns kvs kvas taps %rs xscarray %loadloss %noloadloss %imag normhkva "
    "maxtap mintap numtaps ppm_antifloat "
)
_SEPARATE_WINDINGS = _WINDINGS + "rneut xneut xhl xht xlt x12 x13 x23 emerghkva seasons ratings "
_IN_CIRCUIT = _ELEMENT + _FAILURES + "bus buses xrconst leadlag "
_POWER = _ELEMENT + "phases bus1 kv kvar kva pf conn model vminpu vmaxpu yearly daily "
_INVERTER = _POWER + (
    "%cutin %cutout effcurve varfollowinverter kvarmax kvarmaxabs wattpriority pfpriority %pminnovars %pminkvarmax "
    "balanced limitcurrent %r %x "
)
_WATCHING = _ELEMENT + "element terminal "
_SWITCHING = _ELEMENT + "switchedobj switchedterm action normal state "
_TRIPPING = _SWITCHING + "monitoredobj monitoredterm ratedcurrent interruptingrating "
_RECLOSING = _TRIPPING + (
    "phasetrip groundtrip phaseinst groundinst phinst shots recloseintervals singlephtrip singlephlockout lock "
)

_USED = {
    "line": _ELEMENT + _FAILURES + _RATINGS + _IMPEDANCE + "bus1 bus2 linecode length phases switch geometry spacing "
    "wires earthmodel cncables tscables",
    "linecode": _FAILURES + _RATINGS + _IMPEDANCE + "nphases basefreq kron neutral",
    "linegeometry": _RATINGS + "nconds nphases cond wire x h units reduce spacing wires cncable tscable cncables "
    "tscables",
    "linespacing": "nconds nphases x h units",
    "wiredata": _WIRE,
    "cndata": _CABLE + "k diastrand gmrstrand rstrand",
    "tsdata": _CABLE + "diashield tapelayer tapelap",
    "xfmrcode": _SEPARATE_WINDINGS,
    "transformer": _SEPARATE_WINDINGS + _IN_CIRCUIT + "xfmrcode",
    "autotrans": _WINDINGS + _IN_CIRCUIT + "xhx xht xxt emerghkva",
    "reactor": _ELEMENT + _FAILURES + "bus1 bus2 phases kvar kv conn rmatrix xmatrix parallel r x rp z1 z2 z0 z rcurve "
    "lcurve lmh normamps emergamps",
    "capacitor": _ELEMENT + "bus1 bus2 phases kvar kv conn cmatrix cuf r xl harm numsteps states normamps emergamps",
    "vsource": _ELEMENT + "bus1 bus2 basekv pu angle frequency phases mvasc3 mvasc1 x1r1 x0r0 isc3 isc1 r1 x1 r0 x0 "
    "sequence z1 z0 z2 puz1 puz0 puz2 basemva yearly daily model puzideal",
    "isource": _ELEMENT + "bus1 bus2 amps angle frequency phases sequence yearly daily",
    "load": _POWER
    + "kw growth rneut xneut status xfkva allocationfactor cvrwatts cvrvars kwh kwhdays cfactor cvrcurve "
    "numcust zipv vlowpu vminnorm vminemerg",
    "generator": _POWER
    + "kw dispmode dispvalue status vpu maxkvar minkvar pvfactor forceon mva balanced usefuel fuelkwh "
    "%fuel %reserve refuel",
    "pvsystem": _INVERTER + "irradiance pmpp %pmpp temperature p-tcurve tyearly tdaily",
    "storage": _INVERTER
    + "kw kwrated %kwrated kwhrated kwhstored %stored %reserve state %discharge %charge %effcharge "
    "%effdischarge %idlingkw dispmode dischargetrigger chargetrigger timechargetrig",
    "loadshape": _STEPS + "mult pmult qmult useactual pmax qmax pbase qbase pqcsvfile interpolation",
    "tshape": _STEPS + "temp",
    "priceshape": _STEPS + "price",
    "growthshape": _POINTS + "year mult",
    "xycurve": _POINTS + "points yarray xarray x y xshift yshift xscale yscale",
    "regcontrol": _ELEMENT + "transformer winding vreg band ptratio ctprim r x bus delay reversible revvreg revband "
    "revr revx tapdelay maxtapchange inversetime tapwinding vlimit ptphase revthreshold revdelay revneutral "
    "remoteptratio tapnum reset ldc_z rev_z cogen",
    "capcontrol": _WATCHING + "capacitor type ptratio ctratio onsetting offsetting delay voltoverride vmax vmin "
    "delayoff deadtime ctphase ptphase vbus pctminkvar reset controlsignal",
    "gendispatcher": _WATCHING + "kwlimit kwband kvarlimit genlist weights",
    "storagecontroller": _WATCHING + "monphase kwtarget kwtargetlow %kwband kwband %kwbandlow kwbandlow elementlist "
    "weights modedischarge modecharge timedischargetrigger timechargetrigger %ratekw %ratecharge %reserve yearly daily "
    "inhibittime tup tflat tdn kwthreshold dispfactor resetlevel seasons seasontargets seasontargetslow",
    "invcontrol": _ELEMENT + "derlist mode combimode vvc_curve1 hysteresis_offset voltage_curvex_ref avgwindowlen "
    "voltwatt_curve dbvmin dbvmax argralowv argrahiv dynreacavgwindowlen deltaq_factor voltagechangetolerance "
    "varchangetolerance voltwattyaxis rateofchangemode lpftau risefalllimit deltap_factor refreactivepower "
    "activepchangetolerance monvoltagecalc monbus monbusesvbase voltwattch_curve wattpf_curve wattvar_curve "
    "pvsystemlist vsetpoint controlmodel",
    "expcontrol": _ELEMENT + "pvsystemlist derlist vreg slope vregtau qbias vregmin vregmax qmaxlead qmaxlag "
    "deltaq_factor preferq tresponse",
    "upfccontrol": _ELEMENT + "upfclist",
    "energymeter": _WATCHING,
    "tcc_curve": "npts c_array",
    "swtcontrol": _SWITCHING + "lock reset ratedcurrent",
    "fuse": _TRIPPING + "fusecurve curvemultiplier",
    "recloser": _RECLOSING + "phasefast phasedelayed groundfast grounddelayed numfast phfastcurve phslowcurve "
    "gndfastcurve gndslowcurve phfastpickup phslowpickup gndfastpickup gndslowpickup gndinst",
    "relay": _RECLOSING + "type phasecurve groundcurve phcurve oc_gndcurve phpickup oc_gndpickup oc_gndinst delay "
    "definitetimedelay distreverse",
}
USED = {kind: frozenset(names.split()) for kind, names in _USED.items()}
"""Where the value of a protective device's setting is of no use, `switchgear` reports that."""

_HARMLESS = {
    "Labels, for reports and exports": "class linetype sub subname bank core",
    "Logs, and figures that the engine only reports": "eventlog debugtrace wdgcurrents storagecontroller.kwhtotal "
    "storagecontroller.kwtotal storagecontroller.kwhactual storagecontroller.kwactual storagecontroller.kwneed",
    "Only for harmonics": "spectrum scantype %seriesrl puxharm xrharm",
    "Only for dynamics": "generator.h generator.d generator.xd generator.xrdp kvdc kp pitol safevoltage safemode "
    "dynamiceq dynout",
    "Only for random loads": "%mean %stddev mean stddev",
    "Only for direct currents": "rdcohms",
    "Only for a duty shape, which is itself reported": "dutystart",
    "Thermal data, which OpenDSS itself never uses": "thermal flrise hsrise transformer.n transformer.m xfmrcode.n "
    "xfmrcode.m autotrans.n autotrans.m",
    "What a meter records": "energymeter.action energymeter.option energymeter.zonelist energymeter.localonly "
    "energymeter.mask energymeter.losses linelosses xfmrlosses seqlosses 3phaselosses vbaselosses phasevoltagereport "
    "saifi saifikw saidi caidi custinterrupts",
    "When a device trips or recloses; the study asks only at what current": "t_array swtcontrol.delay fuse.delay "
    "recloser.delay recloser.reset relay.reset resettime breakertime tdph oc_tdgnd "
    "mechanicaldelay tdphase tdground tdphfast tdgrfast tdphdelayed tdgrdelayed tdgndfast tdphslow tdgndslow",
    "Only for a type of relay that is itself reported": "overvoltcurve undervoltcurve voltage_ovcurve voltage_uvcurve "
    "kvbase 47%pickup 46baseamps 46%pickup 46isqt variable overtrip undertrip generic_variable generic_overtrip "
    "generic_undertrip z1mag z1ang z0mag z0ang mphase mground doc_tiltanglelow doc_tiltanglehigh doc_tripsettinglow "
    "doc_tripsettinghigh doc_tripsettingmag doc_delayinner doc_phasecurveinner doc_phasetripinner doc_tdphaseinner "
    "doc_p1blocking",
}
"""By the reason why they change no result. A property without its class is harmless in any."""
HARMLESS = frozenset(name for names in _HARMLESS.values() for name in names.split())
HARMLESS_CLASSES = {"monitor": "It only records", "spectrum": "Only for harmonics", "dynamicexp": "Only for dynamics"}


class Consequence(NamedTuple):
    """Of not using something."""

    affects: tuple[Affects, ...]
    instead: str = ""


UNKNOWN = Consequence(ANYTHING)
UNKNOWN_OF_PROTECTION = Consequence((Affects.PROTECTION,))
OVERWRITTEN_RATING = Consequence(
    (Affects.LOADING,),
    say(
        "As in OpenDSS, a code, geometry, kVA or Reconductor written after a rating replaces it. Write it last."
    ).english,
)
NOT_COPIED = {
    "switch": Consequence(
        (), say("As in OpenDSS, like= does not make the copy a switch. Write switch=yes on it.").english
    ),
    "rmatrix": Consequence(
        (*POWER_FLOW, Affects.PROTECTION),
        say("As in OpenDSS, a code made with like= has the default impedances instead.").english,
    ),
    "conn": Consequence(
        POWER_FLOW, say("As in OpenDSS, like= miswires the copy of a delta load. Write conn=delta on it.").english
    ),
    "units": Consequence(
        (*POWER_FLOW, Affects.RELIABILITY), say("As in OpenDSS, like= copies no units. State them again.").english
    ),
}
_CONSEQUENCES = {
    "transformer.normamps autotrans.normamps": Consequence(
        (Affects.LOADING,), say("As in OpenDSS, a transformer's rating is its normhkva.").english
    ),
    "transformer.emergamps autotrans.emergamps": Consequence(
        (Affects.LOADING,), say("As in OpenDSS, its emergency rating is its emerghkva.").english
    ),
    "energymeter.kvanormal energymeter.kvaemerg": Consequence(
        (Affects.LOADING,), say("Only lines, transformers and reactors are held to a rating.").english
    ),
    "duty tduty": Consequence(POWER_FLOW, say("A study follows the daily and yearly shapes.").english),
    "controlmode amplimit amplimitgain": Consequence(
        (Affects.SUPPLY,), say("Only the model's sources count as able to supply a part of the network.").english
    ),
    "generator.xdp generator.xdpp": Consequence(
        (Affects.PROTECTION,), say("Fault currents come from the sources alone.").english
    ),
    "capacitor.faultrate capacitor.pctperm capacitor.repair load.relweight energymeter.int_rate "
    "energymeter.int_duration": Consequence((Affects.RELIABILITY,)),
    "energymeter.peakcurrent sensor": Consequence(
        (), say("As in OpenDSS, only AllocateLoads fits the loads to it.").english
    ),
    "indmach012 vccs": Consequence((Affects.PROTECTION,), say("It is in the power flow, but feeds no fault.").english),
    "fault upfc vsconverter gicline gicsource gictransformer": Consequence(
        (Affects.SUPPLY, Affects.PROTECTION, Affects.RELIABILITY),
        say("It is in the power flow, but is not traced as a connection or a source.").english,
    ),
}
CONSEQUENCES = {name: consequence for names, consequence in _CONSEQUENCES.items() for name in names.split()}
"""By class, by `class.property`, or by a property of any class."""
