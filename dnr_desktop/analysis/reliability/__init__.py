"""How often and how long customers are interrupted, in any configuration."""
