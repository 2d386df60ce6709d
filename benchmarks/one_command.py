"""A management command in a process of its own. Prints its seconds, without the start of Python, and its peak MB."""

import json
import os
import re
import sys
import time
from pathlib import Path

import django
from django.core.management import call_command

if __name__ == "__main__":
    django.setup()
    with open(os.devnull, "w") as nowhere:
        began = time.perf_counter()
        call_command(*sys.argv[1:], stdout=nowhere)
        took = time.perf_counter() - began
    (peak,) = re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())
    print(json.dumps([took, int(peak) // 1024]))
