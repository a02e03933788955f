import os

# Notebook kernels inherit this, so a slow machine's progress bars cannot show up as changed output.
os.environ["TQDM_DISABLE"] = "1"
