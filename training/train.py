"""Runs the training scripts. Called by ./run train DATA [MODEL]..."""
import os
import subprocess
import sys
from pathlib import Path

# Each script takes the data folder, rewrites its table under analysis/ and prints its scores.
# They run in this order, since a later model's features rest on the earlier models.
SCRIPTS: dict[str, str] = {
    "sieve": "sieve_train.py",
    "classes": "classes.py",
    "af": "af.py",
    "vf": "vf_train.py",
    "intervals": "train_intervals.py",
}


def main(arguments: list[str]) -> int:
    if not arguments or not Path(arguments[0]).is_dir() or set(arguments[1:]) - set(SCRIPTS):
        print("Usage: ./run train DATA [MODEL]...\n"
              "DATA is a folder that holds the databases named in docs/analysis.md.\n"
              f"Models: {', '.join(SCRIPTS)}", file=sys.stderr)
        return 2
    # Sums taken on several threads differ in their last bits from run to run.
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    for model, script in SCRIPTS.items():
        if model in (arguments[1:] or SCRIPTS):
            print(f"Training {model}", flush=True)
            for command in (["ninja", "--quiet", "-C", "build", "training_tools"],
                            [sys.executable, f"training/{script}", arguments[0]]):
                if subprocess.run(command, env=environment).returncode:
                    return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
