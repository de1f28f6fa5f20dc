"""The `gridreplay` command."""

import signal
import sys

from ._native import run_command_line


def main() -> None:
    # Python's own handler would only note Ctrl-C until the command returns.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(run_command_line(["gridreplay", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
