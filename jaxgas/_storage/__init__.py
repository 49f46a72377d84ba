"""Files: written whole or not at all, and the envelope of a fit file. No JAX is needed."""
