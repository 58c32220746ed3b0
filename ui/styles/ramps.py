"""Colour ramps of our own, since a user's style library need not hold any."""

from qgis.core import QgsGradientColorRamp, QgsGradientStop
from qgis.PyQt.QtGui import QColor

# Evenly spaced samples of perceptually uniform ramps, and of ColorBrewer's RdBu turned round.
VIRIDIS = "440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725"
MAGMA = "000004 1d1147 51127c 832681 b73779 e75263 fc8961 fec488 fcfdbf"
CIVIDIS = "00224e 1a386f 434e6c 61656f 7d7c78 9b9476 bcae6c dec958 fee838"
DIVERGING = "2166ac 92c5de f7f7f7 f4a582 b2182b"
# Okabe and Ito's, which colour-blind readers can tell apart.
DISTINCT = "0072b2 e69f00 009e73 cc79a7 56b4e9 d55e00 f0e442"


def colours(ramp: str) -> list[QColor]:
    return [QColor(f"#{code}") for code in ramp.split()]


def gradient(ramp: str) -> QgsGradientColorRamp:
    first, *inner, last = colours(ramp)
    stops = [QgsGradientStop(k / (len(inner) + 1), colour) for k, colour in enumerate(inner, 1)]
    return QgsGradientColorRamp(first, last, False, stops)
