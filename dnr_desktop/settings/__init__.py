"""All that the user can choose."""
