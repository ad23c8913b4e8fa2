"""Reading channel files, and storing results."""

from swipt.files.channels import load_channels
from swipt.files.results import load_result, save_result

__all__ = ["load_channels", "load_result", "save_result"]
