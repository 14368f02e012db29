"""Opening, saving and exporting, and folders of feeders."""
