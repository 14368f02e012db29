"""The time that a study covers, and the sample of it that is solved."""
