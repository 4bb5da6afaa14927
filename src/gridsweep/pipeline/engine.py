"""Snakemake's own program, less a second and a half of waiting: `python -m gridsweep.pipeline.engine`."""

import gc
import threading

if __name__ == "__main__":
    gc.set_threshold(100_000)
    from snakemake.cli import main

    try:
        main()
    finally:
        gc.freeze()
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):  # its scheduler's, which would only wake it again
                thread.cancel()
