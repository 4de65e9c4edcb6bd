"""Released pickles look for `Report` in this module."""

from .._planes import Report

__all__ = ["Report"]
