"""`python -m vbms`, and the `vbms` command."""

import sys


def main() -> None:
    try:
        # Imported here, so that a Ctrl-C while the libraries load gives no traceback.
        from vbms import cli

        cli.main()
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
