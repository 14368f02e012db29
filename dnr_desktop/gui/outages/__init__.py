"""One outage under review, and the survey of them all."""
