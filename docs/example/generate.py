"""Writes the example: 100 invented regions on a grid over 8 years, with a tenth of the rows absent.

log(output) has lambda = 0.4, rho = 0.3 and slopes of 0.3 and 0.6. Run it from this folder.
"""

import numpy as np

SIDE, YEARS = 10, range(2011, 2019)
random = np.random.default_rng(1)
names = np.array([f"R{number:03}" for number in range(1, SIDE**2 + 1)])
places = np.array(np.divmod(np.arange(SIDE**2), SIDE)).T
borders = abs(places[:, None] - places).sum(axis=2) == 1

with open("borders.gal", "w") as file:
    print(0, len(names), "regions", "region", file=file)
    for name, row in zip(names, borders, strict=True):
        print(name, row.sum(), file=file)
        print(*names[row], file=file)

size, productivity = random.normal(size=(2, len(names)))
with open("regions.csv", "w") as file:
    print("region,year,output,capital,labour", file=file)
    for year in YEARS:
        present = random.random(len(names)) > 0.1
        count = present.sum()
        weights = borders[present][:, present] * 1.0
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1)
        capital, labour = 0.4 * random.normal(size=(2, count)) + size[present] + [[5], [3]]
        effects = 0.3 * productivity[present] + 0.02 * (year - YEARS[0])
        error = np.linalg.solve(np.eye(count) - 0.3 * weights, 0.1 * random.normal(size=count))
        output = np.linalg.solve(
            np.eye(count) - 0.4 * weights, 0.3 * capital + 0.6 * labour + effects + error
        )
        for name, *values in zip(names[present], *np.exp([output, capital, labour]), strict=True):
            print(name, year, *(f"{value:.5g}" for value in values), sep=",", file=file)
