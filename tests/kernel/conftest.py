"""guest/ needs a real kernel. Outside the guest, only test_can.py can run, and only where vcan0 is up."""

import os
from pathlib import Path

from vbms.endpoints.can import default_kind

if not os.environ.get("VBMS_GUEST"):
    collect_ignore = ["guest"]
    if default_kind()[0] == "socketcan:vcan0":
        collect_ignore = [path for path in (Path(__file__).parent / "guest").glob("*.py") if path.name != "test_can.py"]
