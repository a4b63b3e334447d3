import os

# A fault of ours should fail a test with its traceback, not pass for a refusal.
os.environ["MORTALITY_DEBUG"] = "1"
