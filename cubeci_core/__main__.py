"""Where the `cubeci` command starts."""

import gc


def main() -> None:
    # Modules live until the exit, and looking for garbage among them takes a sixth of the start.
    gc.disable()
    from cubeci_core import cli

    gc.freeze()
    gc.enable()
    cli.main()


if __name__ == "__main__":
    main()
