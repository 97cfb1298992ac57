"""Writes policy.csv: the 100 regions of borders.gal over 10 years, in which a policy starts at three dates.

The policy adds 0.5 to `jobs` in its first year, 1 in its second and 1.5 from then on, and half as much
through the neighbours' mean. lambda = 0.3, `demand` has the slope 1, and a region's errors have an
autocorrelation of 0.5. One response in twenty is blank. Run it from this folder.
"""

import numpy as np

SIDE, YEARS = 10, range(2011, 2021)
random = np.random.default_rng(3)
count = SIDE**2
places = np.array(np.divmod(np.arange(count), SIDE)).T
borders = abs(places[:, None] - places).sum(axis=2) == 1
weights = borders / borders.sum(axis=1, keepdims=True)

start = random.choice([2014, 2016, 2018, np.inf], size=count, p=[0.2, 0.2, 0.2, 0.4])
level, error = random.normal(size=(2, count)) * [[2], [0.4]]
with open("policy.csv", "w") as file:
    print("region,year,start,jobs,demand", file=file)
    for year in YEARS:
        effect = 0.5 * np.clip(year - start + 1, 0, 3)
        demand = random.normal(size=count)
        error = 0.5 * error + 0.4 * np.sqrt(1 - 0.5**2) * random.normal(size=count)
        mean = 40 + level + 0.1 * (year - YEARS[0]) + demand + effect + 0.5 * weights @ effect
        jobs = np.linalg.solve(np.eye(count) - 0.3 * weights, mean + error)
        for i in range(count):
            first = f"{start[i]:.0f}" if np.isfinite(start[i]) else ""
            seen = f"{jobs[i]:.3f}" if random.random() > 0.05 else ""
            print(f"R{i + 1:03}", year, first, seen, f"{demand[i]:.3f}", sep=",", file=file)
