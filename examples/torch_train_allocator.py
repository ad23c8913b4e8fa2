"""Train a small network to allocate power, with no labels, and compare it with the optimum."""

import torch

import swipt

cell = swipt.Scenario(ir_min_distance=100, num_subcarriers=16, min_harvest=0)
torch.manual_seed(0)
# One network serves every subcarrier. It sees that subcarrier's SNR and the drop's mean and best.
network = torch.nn.Sequential(torch.nn.Linear(3, 16), torch.nn.Tanh(), torch.nn.Linear(16, 2))


def learned(problem):
    """Each subcarrier goes to its strongest IR. A softmax keeps the powers within the budget."""
    budget = torch.tensor(problem.max_power)[:, None]
    gains, assignment = torch.tensor(problem.ir_gains).max(dim=-2)
    snr = (gains * budget / torch.tensor(problem.noise_power)[:, None] / 100).log().float()
    features = [snr, snr - snr.mean(-1, keepdim=True), snr - snr.amax(-1, keepdim=True)]
    scores, shares = network(torch.stack(features, dim=-1)).unbind(dim=-1)
    return budget * scores.double().softmax(dim=-1), shares.sigmoid(), assignment


def equal_power(problem):
    power = problem.max_power[:, None] / problem.num_subcarriers
    return power, 0.5, problem.ir_gains.argmax(axis=-2)


budgets = ["20 dBm", "25 dBm", "30 dBm"]
optimiser = torch.optim.Adam(network.parameters(), lr=0.05, maximize=True)
for step in range(120):
    # Seed 1 keeps these drops apart from those of the sweep.
    batch = cell.draw(48, seed=1, start=48 * step).replace(max_power=budgets * 16)
    optimiser.zero_grad()
    swipt.torch.evaluate(batch, *learned(batch)).objective.mean().backward()
    optimiser.step()

schemes = ["optimal", learned, equal_power]
print(swipt.sweep(cell, {"max_power": budgets}, schemes=schemes, trials=200))
