"""The window's hold on a study, and the jobs that change it."""
