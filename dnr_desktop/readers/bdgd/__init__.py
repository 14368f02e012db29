"""BDGD, the geodatabase in which each Brazilian distributor publishes its network. It becomes an OpenDSS model."""
