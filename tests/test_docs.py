"""The manual's commands, the example Makefile and the configurations, on generated samples."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.builders import rows_of

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)

# One worker makes the demo for them all.
pytestmark = pytest.mark.xdist_group("docs")


@pytest.fixture(scope="module")
def demo(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "demo"
    done = cli("demo", "-o", folder)
    assert done.exit_code == 0, done.stderr
    assert done.stdout.splitlines()[-1] == str(folder / "somas" / "report" / "report.html")
    return folder


@pytest.fixture(autouse=True)
def neuromorph_on_the_path(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_commands_of_a_page_run(page, demo, cli):
    shutil.copytree(demo, "demo")
    names = {}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(code, names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            words = shlex.split(line, comments=True)
            # In this process where no shell is needed, which saves loading the libraries again.
            if words[:1] == ["neuromorph"] and not re.search(r"[*|$]| [<>] ", line):
                done = cli(*words[1:])
                assert done.exit_code == 0, f"{line}\n{done.stderr}"
            else:
                assert subprocess.run(line, shell=True, check=False).returncode == 0, line


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted(ROOT.glob("docs/validation/*.md"))], ids=lambda page: page.stem
)
def test_the_links_of_a_page_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles]


def test_the_settings_page_is_current():
    script = runpy.run_path(ROOT / "scripts" / "write_settings_page.py")
    assert script["PAGE"].read_text("utf-8") == "\n".join(script["lines"]()) + "\n"


@pytest.mark.parametrize("name", ["somas", "spines", "dendrites"])
def test_each_configuration_runs_to_its_report(cli, name):
    done = cli("run", ROOT / "configs" / f"{name}.yaml", "-o", "out")
    assert (done.exit_code, done.stdout) == (0, "out/report/report.html\n"), done.stderr


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_the_example_makefile_works_in_parallel_and_then_rests():
    shutil.copytree(
        ROOT / "data-samples/neurons", "few", ignore=shutil.ignore_patterns("*[56].ply")
    )
    make = ["make", "-f", ROOT / "examples" / "Makefile", "NEURONS=few"]
    subprocess.run([*make, "-j3"], check=True, capture_output=True)
    assert len(rows_of(Path("results/somas/features.csv"))) == 4
    assert Path("results/spines/report/report.html").is_file()
    assert subprocess.run([*make, "--question"], check=False).returncode == 0
