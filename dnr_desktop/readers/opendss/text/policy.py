"""What a model's script may do. Only what shapes the model reaches the engine.

The lists name what is known to be harmless. Whatever else is left out is reported as able to change the figures.
"""

from dnr_desktop.common.sentences import say
from dnr_desktop.network.not_used import POWER_FLOW
from dnr_desktop.readers.opendss.known_properties import Consequence


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


MAX_INCLUDE_DEPTH = 32
MAX_INCLUDES = 20_000

SHAPING_COMMANDS = _words(
    "calcvoltagebases setkvbase makebuslist reprocessbuses setloadandgenkv reconductor remove "
    "allocateloads makeposseq reduce"
)
COSMETIC_COMMANDS = _words(
    "addbusmarker clearbusmarkers interpolate rotate buildy init sample cleanup ? get help about"
)
"""Skipped without a word, since they change nothing that we use."""
REPORTING_COMMANDS = _words(
    "show export plot save dump fileedit formedit panel visualize doscmd voltages currents powers seqvoltages "
    "seqcurrents seqpowers losses phaselosses cktlosses totals totalpowers summary classes userclasses zsc zsc10 "
    "zsc012 zscrefresh ysc puvoltages varvalues varnames variable alignfile top vdiff nodediff nodelist distribute "
    "di_plot comparecases yearlycurves closedi _showcontrolqueue uuids cvrtloadshapes pstcalc relcalc calcincmatrix "
    "calcincmatrix_o refine_buslevels calclaplacian exportoverloads exportvviolations allpceatbus allpdeatbus "
    "giscoords gis comhelp usermanual check4updates countobj activeobj classmembers wait"
)
"""Skipped and listed. They report, write files or start programs, and leave the model as it is."""

SHAPING_OPTIONS = _words(
    "year frequency loadmodel loadmult %growth allowduplicates "
    "zonelock voltagebases algorithm controlmode genmult defaultdaily defaultyearly allocationfactors "
    "cktmodel pricesignal pricecurve basefrequency keeplist reduceoption %normal cfactors numallociterations "
    "defaultbasefrequency earthmodel neglectloady keepload zmag longlinecorrection seasonrating seasonsignal"
)
REPORTING_OPTIONS = _words(
    "editor tracecontrol demandinterval diverbose log recorder overloadreport voltexceptionreport "
    "showexport querylog dssvisualizationtool opendssviewer parallel"
)
"""Skipped and listed."""
_QUIET_OPTIONS = _words(
    "tolerance maxiterations miniterations maxcontroliter stepsize h number trapezoidal random %mean %stddev ldcurve "
    "harmonics genkw genpf capkvar addtype ueweight lossweight ueregs lossregs autobuslist terminal bus casename "
    "nodewidth daisysize registryupdate processtime totaltime steptime sampleenergymeters linetypes eventlogdefault "
    "showreports concatenatereports numcpus numcores numactors numanodes cpu actorprogress giscoords giscolor "
    "gisthickness"
)
"""They belong to the solver, to plots, or to a mode that is itself reported."""
DEFAULT_LIMITS_PU = {"normvminpu": 0.95, "normvmaxpu": 1.05, "emergvminpu": 0.9, "emergvmaxpu": 1.08}
"""Save Circuit writes them whether or not anyone set them."""
_OWN_LIMITS = Consequence((), say("The study's own voltage limits apply.").english)
_OWN_STEPS = Consequence((), say("The period studied decides which steps are solved.").english)
OPTION_CONSEQUENCES = {
    **dict.fromkeys(DEFAULT_LIMITS_PU, _OWN_LIMITS),
    **dict.fromkeys(("mode", "hour", "sec", "time"), _OWN_STEPS),
    "loadshapeclass": Consequence(POWER_FLOW, say("A snapshot follows no shape.").english),
}
"""Of the options that are left out. Any other may affect anything."""

LIBRARY_PROPERTIES = _words("usermodel shaftmodel dynadll")
LIBRARY_DATA_PROPERTIES = _words("userdata shaftdata dynadata memorymapping")
LIBRARY_MODELS = {"generator": "6", "pvsystem": "3", "storage": "3"}
"""The `model` with which each class takes its power from a native library."""
FILE_PROPERTIES = _words("csvfile sngfile dblfile pqcsvfile")
PROTECTIVE_CLASSES = _words("swtcontrol fuse recloser relay")
"""These reclose or trip switches during a solve, so we read their intent and keep them out."""


def is_quiet_option(option: str, value: str) -> bool:
    value = value.lower()
    if option == "mode":
        return value.startswith(("s", "da"))
    if option in ("hour", "sec", "time"):
        return not value.strip("0., ")
    if option == "loadshapeclass":
        return value.startswith("n")
    return option in _QUIET_OPTIONS or option.startswith("mark") or option.endswith(("markercode", "markersize"))
