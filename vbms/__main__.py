"""`python -m vbms`."""

from vbms.cli import main

if __name__ == "__main__":
    main()
