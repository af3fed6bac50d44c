"""Each way of installing gives a working package, data included, away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OFFLINE = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments), *OFFLINE], check=True)


@pytest.fixture
def checkout(tmp_path):
    copy = tmp_path / "checkout"
    for folder in ("riskedu", "data"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, copy)
    return copy


def as_wheel(checkout):
    pip("wheel", checkout, "--wheel-dir", checkout / "dist")
    return next((checkout / "dist").glob("*.whl"))


def as_git_url(checkout):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "test", "--no-gpg-sign"]):
        subprocess.run([*git, *command], cwd=checkout, check=True)
    return f"git+{checkout.as_uri()}"


@pytest.mark.parametrize("source", [str, as_wheel, as_git_url])
def test_installed_package_works(source, checkout, tmp_path):
    target = tmp_path / "site"
    pip("install", "--target", target, source(checkout))
    checkout.rename(tmp_path / "gone")
    code = "import riskedu as rk; print(rk.__file__); print(len(rk.datasets.danish_fire()))"
    output = subprocess.check_output(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(target)},
        text=True,
    )
    assert output.splitlines() == [str(target / "riskedu" / "__init__.py"), "2167"]
