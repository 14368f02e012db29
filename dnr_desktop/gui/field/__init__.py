"""Setting how the switches stand in the field, and marking an order as carried out."""
