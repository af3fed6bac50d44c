"""Run the command line as ``python -m riskedu``."""

from riskedu.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
