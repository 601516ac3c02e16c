import subprocess
import sys

SCRIPT = """
import os, signal, sys, serial, vbms

with vbms.Rig() as rig:
    bms = rig.add("daly-r10k", soc=80)
    endpoint = bms.expose("uart", "pty:link")
    if os.fork() == 0:
        signal.alarm(20)
        for call in (lambda: bms.get("soc"), lambda: rig.run(1)):
            try:
                call()
            except vbms.Error as error:
                print(error)
        endpoint.close()
        sys.exit(7)
    print(os.waitstatus_to_exitcode(os.wait()[1]))
    with serial.Serial("link", timeout=30) as host:
        host.write(bytes.fromhex("a540900800000000000000007d"))
        print(int.from_bytes(host.read(13)[10:12]))
"""


def test_a_forked_child_is_refused_and_leaves_the_rig_to_its_parent(tmp_path):
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True, timeout=90)
    *refusals, status, soc = done.stdout.splitlines()
    assert (status, soc) == ("7", "800"), done.stderr
    assert ["only in the process that made it" in line for line in refusals] == [True, True]
