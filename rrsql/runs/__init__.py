"""The operations that change a model: mine, append, refresh, publish, and refreshing on a schedule."""
