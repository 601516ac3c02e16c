"""`python -m vbms`, and the `vbms` command."""

import gc
import sys


def main() -> None:
    # Starting up makes many objects and no garbage, and at the default threshold the collector walks them all the time.
    gc.set_threshold(50_000)
    try:
        # Imported here, so that a Ctrl-C while the libraries load gives no traceback.
        from vbms import cli

        cli.main()
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
