"""The settings in the window: the main ones in a panel, and the rest in a dialog."""
