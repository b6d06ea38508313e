"""Tables of names and numbers, in delimited text, Parquet or .npy."""

__all__: list[str] = []
