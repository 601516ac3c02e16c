# Copy this to .github/workflows/host.yml, and put vbms's git URL in place of the placeholder.
name: Host tests
on: [push, pull_request]
env:
  # End it with @ and a tag or commit, so that the emulator changes only when you choose.
  VBMS_GIT_URL: https://example.com/OWNER/vbms.git
jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.12"}
      - name: Install
        run: python -m pip install pytest "vbms @ git+$VBMS_GIT_URL"
      - name: Test the host against the emulator
        run: python -m pytest --junitxml=report.xml
      - name: Run it through failures met on real boards
        run: |
          for failure in daly-opposite-current daly-stale-tail; do
            vbms run "$failure" -- python serial_host.py {uart}
          done
