"""The window: the frame that features build on, its menus, and the one place that lists the features."""
