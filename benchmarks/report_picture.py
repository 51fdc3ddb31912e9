"""Benchmark a folder, and photograph the top of the HTML report with Chromium, for the README."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
QUIET = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --hide-scrollbars"
QUIET += " --disable-component-update --disable-sync"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", default="examples/instances")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "docs" / "report.png")
    arguments = parser.parse_args()
    if not (browser := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        sys.exit("this needs Chromium or Chrome on the PATH")
    with tempfile.TemporaryDirectory() as scratch:
        page = Path(scratch, "report.html")
        flags = ["-t5", "--engines=bnb,sdp,oll,mip", f"--results={scratch}/results.jsonl", f"--report={page}"]
        subprocess.run([sys.executable, "-m", "portfolio", "bench", arguments.folder, *flags], check=True)
        flags = [*QUIET.split(), f"--user-data-dir={scratch}/profile", "--window-size=1200,1545"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            flags.append("--no-sandbox")  # Chromium does not start as root with it
        subprocess.run(
            [browser, *flags, f"--screenshot={arguments.output}", page.as_uri()], check=True, capture_output=True
        )


if __name__ == "__main__":
    main()
