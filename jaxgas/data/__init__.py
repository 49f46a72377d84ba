"""Data to fit: your own tables of g, S or energies, and published QMC energies."""

from jaxgas.data._dataset import Dataset
from jaxgas.data._published import published
from jaxgas.data._read import read

__all__ = ["Dataset", "published", "read"]
