"""What the command makes of a channel file."""

import numpy as np
import pytest
from click.testing import CliRunner

from swipt.cli import main


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        ("", 2, "--variable Hir,Heve,Her"),
        ("--variable Hir,Her", 0, "3 IRs, 2 ERs, 4 subcarriers"),
        ("--variable Hir,Heve,Her", 0, "3 IRs, 2 ERs, 1 outside eavesdropper"),
        ("--variable near,Her", 0, "1 IR, 2 ERs"),
        ("--variable Hir,Her --num-ers 1", 2, "labelled 'Her' but would not be an ER"),
        ("--variable Her,Hir", 2, "labelled 'Her'"),
    ],
)
def test_irs_and_ers_from_separate_variables(tmp_path, flags, status, said):
    irs, ers = np.full((3, 4), 1e-9), np.full((2, 4), 1e-3)
    np.savez(tmp_path / "a.npz", Her=ers, Hir=irs, Heve=irs[:1], near=irs[:1])
    run = CliRunner().invoke(main, ["solve", "--channels", str(tmp_path / "a.npz"), *flags.split()])
    assert run.exit_code == status
    assert said in run.stderr
