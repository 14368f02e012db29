"""What is asked of a solved state: limits, reliability, protection and money."""
