"""The third stage of reading: it follows the plan, and turns each batch of rows into basket ids and item names."""
