"""The containers for a source's rows, and the conversion of their cells to text. Every stage uses them."""
