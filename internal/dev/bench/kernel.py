"""Prints the seconds that the kernel takes to start, and to run a trivial cell."""
import time

from jupyter_client.manager import start_new_kernel

starts, cells = [], []
for _ in range(3):
    before = time.perf_counter()
    manager, client = start_new_kernel(kernel_name="postsel")
    starts.append(time.perf_counter() - before)
    before = time.perf_counter()
    for i in range(20):
        client.execute_interactive(f"x := {i}\nx + 1", output_hook=lambda message: None)
    cells.append((time.perf_counter() - before) / 20)
    client.stop_channels()
    manager.shutdown_kernel()
print(min(starts), min(cells))
