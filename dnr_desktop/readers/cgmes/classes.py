"""The classes of CIM that several parts of the reader know."""

SWITCHES = {
    **dict.fromkeys(("Breaker", "Recloser", "DisconnectingCircuitBreaker"), "CB"),
    "LoadBreakSwitch": "LBS",
    "Disconnector": "DS",
    **dict.fromkeys(("Switch", "Fuse", "Sectionaliser", "Jumper", "ProtectedSwitch"), None),
}
"""Each with pandapower's type of switch, where it has one."""
CONSUMERS = ("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply")
EARTHING = ("PetersenCoil", "GroundingImpedance")
