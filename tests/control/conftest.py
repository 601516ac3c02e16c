import pytest

from tests.control.web import Api
from vbms.control import serve


@pytest.fixture(autouse=True)
def own_list_of_rigs(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))


@pytest.fixture
def api(rig, caplog):
    server = serve(rig)
    yield Api(server.url)
    server.close()
    assert [record.getMessage() for record in caplog.get_records("call") if record.levelname == "ERROR"] == []
