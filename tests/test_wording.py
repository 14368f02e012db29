from dnr_desktop.common.wording import slashed


def test_a_bank_is_named_briefly_only_where_that_hides_nothing():
    assert slashed(["RT7-1", "RT7-2", "RT7-3"]) == "RT7-1/2/3"
    assert slashed(["north", "south"]) == "north/south"
    assert slashed(["reg"]) == "reg"
