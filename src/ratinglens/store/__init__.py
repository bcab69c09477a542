"""The store: published runs and the cache."""
