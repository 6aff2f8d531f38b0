"""Heat flows through a plate with a disc that conducts ten times as well. Draws the temperature.

Usage: inclusion.py [PICTURE]
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import linewise

RADIUS = 0.25
CONTRAST = 10

result = linewise.solve(
    {
        "grid": {"layout": "cell", "x": {"cells": 400}, "y": {"cells": 400}},
        "equation": {
            "operator": "diffusion",
            "conductivity": lambda x, y: np.where(np.hypot(x - 0.5, y - 0.5) < RADIUS, CONTRAST, 1),
        },
        "boundary": {"x_min": {"dirichlet": 0}, "x_max": {"dirichlet": 1}, "y": {"flux": 0}},
    }
)

# The plate is one cell of a square array of cylinders, whose conductivity Maxwell's formula gives.
share = np.pi * RADIUS**2 * (CONTRAST - 1) / (CONTRAST + 1)
print(f"heat flow {result.report['boundary_flux']['x_max']:.4f}")
print(f"by Maxwell's formula {(1 + share) / (1 - share):.4f}")

figure = Figure(figsize=(6, 5), layout="tight")
axes = figure.add_subplot(xlabel="x", ylabel="y", aspect="equal")
x, y = result.coordinates
# The solution is indexed [x, y], and Matplotlib takes [row, column].
filled = axes.contourf(x, y, result.solution.T, levels=np.linspace(0, 1, 21), cmap="inferno")
angle = np.linspace(0, 2 * np.pi, 200)
axes.plot(0.5 + RADIUS * np.cos(angle), 0.5 + RADIUS * np.sin(angle), color="white")
figure.colorbar(filled, label="temperature")
picture = sys.argv[1] if len(sys.argv) > 1 else "inclusion.png"
figure.savefig(picture)
print(f"wrote {picture}")
