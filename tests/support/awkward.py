"""Names that markup, spreadsheets and scripts would like to interpret."""

import pandapower as pp

AWKWARD_NAMES = ("=1+1", "<b>x</b>", "O\"Neil's & co", "Łódź São")


def write_awkward_net(folder, tie_name, switch_name):
    net = pp.create_empty_network()
    places = [(7.81, 48.41), (7.85, 48.42), (7.83, 48.45)]
    source, near, far = (pp.create_bus(net, 20, name=f"<i>{index}", geodata=xy) for index, xy in enumerate(places))
    pp.create_ext_grid(net, source)
    cable = "NA2XS2Y 1x95 RM/25 12/20 kV"
    pp.create_line(net, source, near, 8, cable)
    pp.create_switch(net, near, pp.create_line(net, near, far, 3, cable), "l", name=switch_name)
    pp.create_switch(net, far, pp.create_line(net, source, far, 2, cable), "l", closed=False, name=tie_name)
    pp.create_loads(net, [near, far], [1, 2])
    pp.to_json(net, str(folder / "awkward.json"))
    return folder / "awkward.json"
