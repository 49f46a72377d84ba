"""Print the path of the `oldest` Python that jaxgas supports, or of the `newest` one here."""

import os
import re
import subprocess
import sys
from pathlib import Path

ASK = "import sys, venv, ensurepip; print(*sys.version_info[:4])"


def find_interpreters() -> dict[tuple[int, ...], Path]:
    """Return those of pyenv and on the PATH that can make an environment, by their version."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found: dict[tuple[int, ...], Path] = {}
    for folder in (*pyenv.glob("versions/*/bin"), *map(Path, os.get_exec_path())):
        for path in sorted(folder.glob("python3.*")):
            if not re.fullmatch(r"python3\.\d+", path.name):
                continue
            asked = subprocess.run([path, "-c", ASK], capture_output=True, text=True)
            answer = asked.stdout.split()
            if answer[3:] == ["final"]:  # a shim of pyenv's may not answer at all
                found.setdefault(tuple(map(int, answer[:3])), path)
    return found


def main(end: str) -> None:
    project = (Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8")
    least = tuple(map(int, re.search(r'requires-python = ">=(\d+)\.(\d+)', project).groups()))
    found = find_interpreters()
    if end == "oldest":
        versions = [version for version in found if version[:2] == least]
    else:
        versions = [version for version in found if version[:2] >= least]
    if not versions:
        sys.exit(f"CI needs Python {least[0]}.{least[1]}, on the PATH or in pyenv")
    print(found[max(versions)])


if __name__ == "__main__":
    main(sys.argv[1])
