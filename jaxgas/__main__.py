"""`python -m jaxgas`."""

from jaxgas.cli import script

if __name__ == "__main__":
    script()
