from dnr_desktop.common.wording import named, slashed


def test_a_bank_is_named_briefly_only_where_that_hides_nothing():
    assert slashed(["RT7-1", "RT7-2", "RT7-3"]) == "RT7-1/2/3"
    assert slashed(["north", "south"]) == "north/south"
    assert slashed(["reg"]) == "reg"


def test_every_device_is_named_however_many():
    assert named("regulator", ["a"]) == "regulator a"
    assert named("regulator", list("abcdefg")) == "regulators a, b, c, d, e, f and g"
