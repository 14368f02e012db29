"""Proving that no plan does better than the one in hand, where that is quick."""
