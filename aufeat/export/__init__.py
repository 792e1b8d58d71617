"""Write features to files that other toolkits read."""

from ._extract import Extraction, extract

__all__ = ["Extraction", "extract"]
