"""Solve one drop of the paper's cell, then ask for more power than the ERs can harvest."""

import swipt

scenario = swipt.Scenario(max_power="37 dBm", min_harvest="100 uW")
problem = scenario.draw(seed=1)

result = swipt.solve(problem)
print(result)

print("\nsubcarrier  IR  power (mW)  AN share")
for n in range(4):
    milliwatts = 1e3 * result.power[n]
    print(f"{n:10}  {result.assignment[n]:2}  {milliwatts:10.2f}  {result.an_ratio[n]:8.3f}")

print("\nWith a demand of 10 mW:")
print(swipt.solve(problem.replace(min_harvest="10 mW")))
