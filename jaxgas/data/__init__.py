"""Data to fit: your own tables and QMC output, and published QMC results."""

from jaxgas.data._dataset import Dataset
from jaxgas.data._published import published
from jaxgas.data._read import read

__all__ = ["Dataset", "published", "read"]
