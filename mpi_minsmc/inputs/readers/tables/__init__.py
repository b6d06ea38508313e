"""Tables of names and numbers, in delimited text, Parquet, .npy or a workbook."""

__all__: list[str] = []
