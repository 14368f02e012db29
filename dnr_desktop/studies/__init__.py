"""The questions that the product answers."""
