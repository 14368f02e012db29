"""What a model's script may do. Only what shapes the model reaches the engine."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


MAX_INCLUDE_DEPTH = 32
MAX_INCLUDES = 20_000

SHAPING_COMMANDS = _words(
    "calcvoltagebases setkvbase makebuslist reprocessbuses setloadandgenkv reconductor remove "
    "allocateloads makeposseq reduce"
)
COSMETIC_COMMANDS = _words(
    "addbusmarker clearbusmarkers interpolate rotate buildy init sample reset cleanup ? get help about"
)
"""Skipped without a word, since they change nothing that we use."""

SHAPING_OPTIONS = _words(
    "year frequency loadmodel loadmult normvminpu normvmaxpu emergvminpu emergvmaxpu %growth allowduplicates "
    "zonelock voltagebases algorithm controlmode genmult defaultdaily defaultyearly allocationfactors "
    "cktmodel pricesignal pricecurve basefrequency keeplist reduceoption %normal cfactors numallociterations "
    "defaultbasefrequency earthmodel neglectloady keepload zmag longlinecorrection"
)
SIDE_EFFECT_OPTIONS = _words(
    "editor tracecontrol demandinterval diverbose log recorder overloadreport voltexceptionreport "
    "showexport querylog dssvisualizationtool parallel"
)
"""Skipped and reported. Every other option belongs to the solver or to plots, and is skipped quietly."""

LIBRARY_PROPERTIES = _words("usermodel shaftmodel dynadll")
LIBRARY_DATA_PROPERTIES = _words("userdata shaftdata dynadata memorymapping")
FILE_PROPERTIES = _words("csvfile sngfile dblfile pqcsvfile")
PROTECTIVE_CLASSES = _words("swtcontrol fuse recloser relay")
"""These reclose or trip switches during a solve, so we read their intent and keep them out."""
