"""Run files as a page, a picture or CSV: the only importer of matplotlib."""

__all__: list[str] = []
