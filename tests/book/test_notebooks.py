import re
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from booktools import execute, lint, macros, notebooks
from booktools.source import Chapter, chapters

MYST = re.compile(r"\{[a-z:]+\}`|```\{|^\([\w-]+\)=|^:(label|class|tags):|\$\$ *\(\w+-", re.M)


def sources(notebook, kind):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == kind)


def verdicts(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text = "\n".join(out.get("text") or out.data.get("text/plain", "") for out in outputs)
    return re.findall(r"(?m)^Exercise (\d+\.\d+): (.*)", text)


@pytest.mark.parametrize(
    "make", [notebooks.plain_notebook, notebooks.student_sheet, notebooks.solution_sheet]
)
def test_notebooks_are_ordinary_markdown_and_python(make, chapter, executed):
    notebook = make(chapter, executed)
    nbformat.validate(notebook)
    prose = sources(notebook, "markdown")
    assert not MYST.search(prose)
    assert not set(re.findall(r"\\([A-Za-z]+)", prose)) & set(macros.MACROS)
    assert not re.search(r"\b(glue|booktools|myst_nb)\b", prose + sources(notebook, "code"))


def test_every_check_passes_on_the_solution_sheet(chapter, executed):
    sheet = execute.run(notebooks.solution_sheet(chapter, executed))
    assert verdicts(sheet) == [(name, "correct.") for name in lint.checked_exercises(chapter)]


@pytest.mark.parametrize(
    "chapter", [c for c in chapters() if "seed=seed" in c.text], ids=lambda chapter: chapter.name
)
def test_the_solutions_hold_for_another_students_seed(chapter, executed):
    sheet = notebooks.solution_sheet(chapter, executed)
    starters = [cell for cell in sheet.cells if re.search(r"(?m)^seed = \d+", cell.source)]
    assert starters
    for cell in starters:
        cell.source = re.sub(r"(?m)^seed = \d+", "seed = 4711", cell.source)
    assert {verdict for _, verdict in verdicts(execute.run(sheet))} == {"correct."}


def test_no_check_passes_on_the_untouched_student_sheet(chapter, executed):
    sheet = execute.run(notebooks.student_sheet(chapter, executed))
    assert verdicts(sheet) == [(name, "no answer yet.") for name in lint.checked_exercises(chapter)]


def test_the_student_sheet_holds_nothing_of_the_solutions(chapter, executed):
    student = notebooks.student_sheet(chapter, executed)
    assert not any(cell.get("outputs") for cell in student.cells)
    text = sources(student, "markdown") + sources(student, "code")
    assert "Solution to" not in text
    for block in chapter.blocks:
        if block.inside == "solution" and len(block.body) > 40:
            assert block.body not in text


def test_nbval_fails_on_a_changed_number(tmp_path):
    code = "import riskedu as rk\nrk.value_at_risk(range(1, 101), 0.95)"
    notebook = execute.run(new_notebook(cells=[new_code_cell(code)]))
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "demo.ipynb"]
    for stored, exit_code in (("95.0", 0), ("96.0", 1)):
        notebook.cells[0].outputs[0].data["text/plain"] = stored
        notebooks.write({"demo": notebook}, tmp_path)
        assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == exit_code


def test_an_edit_reruns_one_chapter_and_a_package_change_all(tmp_path, capsys, monkeypatch):
    head = chapters()[0].text.split("\n---\n")[0] + "\n---\n"

    def ran(**cells):
        for name, code in cells.items():
            (tmp_path / f"{name}.md").write_text(f"{head}```{{code-cell}}\n{code}\n```\n")
        execute.execute([Chapter(1, "", tmp_path / f"{name}.md") for name in cells], tmp_path / "c")
        return sorted(re.findall(r"ran 01-(\w)", capsys.readouterr().out))

    monkeypatch.setattr(execute, "fingerprint", lambda: "at first")
    assert ran(a="1", b="2") == ["a", "b"]
    assert ran(a="1", b="3") == ["b"]
    monkeypatch.setattr(execute, "fingerprint", lambda: "changed")
    assert ran(a="1", b="3") == ["a", "b"]


def test_the_fingerprint_follows_the_package(tmp_path):
    (tmp_path / "riskedu").mkdir()
    seen = set()
    for code in ("x = 1", "x = 2"):
        (tmp_path / "riskedu" / "module.py").write_text(code)
        seen.add(execute.fingerprint(tmp_path))
    assert len(seen) == 2


def test_a_warning_in_a_cell_fails_the_run():
    with pytest.raises(RuntimeError, match="A cell warned"):
        execute.run(new_notebook(cells=[new_code_cell("import warnings; warnings.warn('x')")]))


def test_macros_expand_as_whole_words_and_as_single_arguments():
    assert macros.expand(r"\E \Rightarrow \hat\ES") == (
        r"\mathbb{E} \Rightarrow \hat{\operatorname{ES}}"
    )
