"""The command line behind the Makefile: ``python -m booktools --help``."""

import argparse
from pathlib import Path

from booktools import site
from booktools.source import chapters


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m booktools")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("book", help="the site, in _build/html")
    commands.add_parser("notebooks", help="one plain notebook per chapter, in _build/notebooks")
    commands.add_parser("pdf", help="the whole book, as _build/riskedu.pdf")
    course = commands.add_parser("course", help="exercise sheets and key, in _build/course")
    course.add_argument("--seeds", type=int, nargs="+", default=list(range(1, 31)))
    one = commands.add_parser("preview", help="check, run and photograph one chapter")
    one.add_argument("chapter", type=Path)
    one.add_argument("--no-page", action="store_true", help="outputs and figures only; quicker")
    arguments = parser.parse_args()

    if arguments.command == "course":
        site.build_course(arguments.seeds)
    elif arguments.command == "preview":
        from booktools.preview import preview

        by_path = {chapter.path: chapter for chapter in chapters()}
        if arguments.chapter.resolve() not in by_path:
            parser.error(f"{arguments.chapter} is not a numbered chapter of _toc.yml")
        preview(by_path[arguments.chapter.resolve()], page=not arguments.no_page)
    else:
        builds = {"book": site.build_book, "notebooks": site.build_notebooks, "pdf": site.build_pdf}
        builds[arguments.command]()


if __name__ == "__main__":
    main()
