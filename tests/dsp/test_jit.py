import subprocess
import sys

KERNEL = """
from aufeat.dsp import kernel
from ._constant import VALUE

@kernel
def value():
    return VALUE
"""
CALL = "from package._kernel import value; print(value(), len(value.stats.cache_hits))"


def test_a_kernel_is_cached_until_another_file_of_its_package_changes(tmp_path):
    package = tmp_path / "package"
    package.mkdir()
    (package / "_kernel.py").write_text(KERNEL)
    outputs = []
    for value in (1, 1, 22):
        (package / "_constant.py").write_text(f"VALUE = {value}")
        outputs.append(subprocess.check_output([sys.executable, "-c", CALL], cwd=tmp_path).split())
    assert outputs == [[b"1", b"0"], [b"1", b"1"], [b"22", b"0"]]
