"""Tune the phases of a reflecting surface by gradient ascent, with the allocation kept optimal."""

import torch

import swipt

ELEMENTS = 32
cell = swipt.Scenario(ir_min_distance=100).draw(seed=1)
direct = torch.tensor(cell.ir_channels)  # (IRs, subcarriers)

# Each element adds a path to each IR, 26 dB below the direct one and with a delay of its own.
torch.manual_seed(0)
strength = 0.05 * direct.abs().square().mean(dim=-1).sqrt()
paths = strength[:, None, None] * torch.randn(cell.num_irs, 1, ELEMENTS, dtype=direct.dtype)
turns = torch.arange(cell.num_subcarriers)[:, None] / cell.num_subcarriers * torch.rand(ELEMENTS)
reflected = paths * torch.exp(-2j * torch.pi * turns)  # (IRs, subcarriers, elements)

phases = torch.zeros(ELEMENTS, dtype=torch.float64, requires_grad=True)
optimiser = torch.optim.Adam([phases], lr=0.2, maximize=True)
for step in range(101):
    rate = swipt.torch.optimum(
        direct + reflected @ torch.exp(1j * phases),
        cell.er_channels,
        noise_power=cell.noise_power,
        max_power=cell.max_power,
        min_harvest=cell.min_harvest,
    )
    if step % 20 == 0:
        print(f"step {step:3}: {rate.item():.1f} secret bits per symbol")
    optimiser.zero_grad()
    rate.backward()
    optimiser.step()
