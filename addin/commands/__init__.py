"""The commands. Each module has `register(commands)`, and imports what it needs only when run."""

import argparse
from typing import TypeAlias

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
