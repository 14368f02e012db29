"""The kinds of day that have load shapes of their own."""

DAY_TYPES = ("weekday", "saturday", "sunday")
