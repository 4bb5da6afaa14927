"""The `gridsweep` program, and `python -m gridsweep`."""

import gc


def main() -> None:
    """Run a command. Collecting garbage among the libraries' own objects would be a third of a short one."""
    gc.set_threshold(100_000)
    from gridsweep.cli import app

    try:
        app(prog_name="gridsweep")
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
