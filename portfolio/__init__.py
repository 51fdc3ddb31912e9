"""An exact solver for weighted partial MaxSAT."""

__version__ = "0.1.0"
