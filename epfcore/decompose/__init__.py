"""Ways to split a series into components that add back to it: one module a method, one interface."""

from epfcore.decompose.ceemdan import Ceemdan
from epfcore.decompose.fourier import Fourier
from epfcore.decompose.method import Method
from epfcore.decompose.ssa import Ssa
from epfcore.decompose.stl import Mstl, Stl
from epfcore.decompose.vmd import Vmd
from epfcore.decompose.wavelets import Dwt, Modwt

__all__ = ["Ceemdan", "Dwt", "Fourier", "Method", "Modwt", "Mstl", "Ssa", "Stl", "Vmd"]
