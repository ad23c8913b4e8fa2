"""What `import swipt` costs and ships."""

import importlib.resources
import subprocess
import sys

LOADED = """
import sys
before = set(sys.modules)
import swipt
print(swipt.solve(swipt.Scenario().draw()), file=sys.stderr)
new = {name for name in sys.modules.keys() - before if hasattr(sys.modules[name], "__file__")}
print(*{name.partition(".")[0] for name in new} - sys.stdlib_module_names)
"""


def test_importing_and_solving_load_only_numpy():
    process = subprocess.run([sys.executable, "-c", LOADED], capture_output=True, text=True)
    assert set(process.stdout.split()) == {"numpy", "swipt"}, process.stderr


def test_type_information_ships():
    package = importlib.resources.files("swipt")
    assert (package / "py.typed").is_file()
    assert (package / "_core.pyi").is_file()
