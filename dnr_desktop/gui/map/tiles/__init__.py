"""The background map: where tiles come from, fetching them off the window's thread, and drawing them."""
