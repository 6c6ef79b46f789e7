"""The whole life of a star, a binary or a triple, and its columns."""
