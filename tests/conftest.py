import os
import sys

# A fault of ours should fail a test with its traceback, not pass for a refusal.
os.environ["MORTALITY_DEBUG"] = "1"
# Plots need no window.
os.environ["MPLBACKEND"] = "Agg"

# xlwings' DLL runs only on Windows. `.ci/windows` runs these tests under Wine.
collect_ignore = [] if sys.platform == "win32" else ["hosts/test_windows.py"]
