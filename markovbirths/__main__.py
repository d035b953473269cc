"""``python -m markovbirths``, the same as the ``markovbirths`` command."""

from markovbirths.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
