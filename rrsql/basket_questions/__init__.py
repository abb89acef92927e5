"""Questions that go back to the baskets, and so may read a source."""
