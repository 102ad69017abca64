"""A visitor without a browser, who speaks Streamlit's own protocol to a server on loopback."""

import json
import time
from typing import Any

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import ClientConnection

PATIENCE_SECONDS = 120


class Visitor:
    def __init__(self, port: int, socket: ClientConnection) -> None:
        self._port = port
        self._socket = socket
        self._session = ""
        self._address = ""
        self._widgets: dict[str, str] = {}
        self.estimates: dict[int, float] = {}
        self.errors: list[str] = []

    def arrive(self, link: str = "") -> float:
        self._address = link
        self._rerun()
        return self.wait()

    def upload(self, name: str, content: bytes) -> float:
        """Upload a file as a browser does, and give the seconds until its result is shown."""
        start = time.perf_counter()
        request = BackMsg()
        request.file_urls_request.request_id = "1"
        request.file_urls_request.session_id = self._session
        request.file_urls_request.file_names.append(name)
        self._socket.send(request.SerializeToString())
        while not (message := self._receive()).HasField("file_urls_response"):
            pass
        urls = message.file_urls_response.file_urls[0]
        address = f"http://127.0.0.1:{self._port}{urls.upload_url}"
        requests.put(
            address, files={"file": (name, content)}, timeout=PATIENCE_SECONDS
        ).raise_for_status()
        state = WidgetState(id=self._widgets["Upload your cube"])
        state.file_uploader_state_value.uploaded_file_info.add(
            name=name, size=len(content), file_id=urls.file_id, file_urls=urls
        )
        self._rerun(state)
        self.wait()
        return time.perf_counter() - start

    def change(self, label: str, value: str | float | list[str]) -> None:
        state = WidgetState(id=self._widgets[label])
        if isinstance(value, list):
            state.string_array_value.data.extend(value)
        elif isinstance(value, str):
            state.string_value = value
        else:
            state.double_value = value
        self._rerun(state)

    def wait(self) -> float:
        """The seconds until the page is complete."""
        start = time.perf_counter()
        self.estimates = {}
        while True:
            message = self._receive()
            if (
                message.HasField("script_finished")
                and message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY
            ):
                return time.perf_counter() - start

    def _rerun(self, *states: WidgetState) -> None:
        message = BackMsg()
        message.rerun_script.query_string = self._address
        message.rerun_script.widget_states.SetInParent()
        message.rerun_script.widget_states.widgets.extend(states)
        self._socket.send(message.SerializeToString())

    def _receive(self) -> ForwardMsg:
        message: ForwardMsg = ForwardMsg.FromString(
            self._socket.recv(PATIENCE_SECONDS, decode=False)
        )
        self._session = message.new_session.initialize.session_id or self._session
        if message.HasField("page_info_changed"):
            self._address = message.page_info_changed.query_string
        if kind := message.delta.new_element.WhichOneof("type"):
            self._read(kind, getattr(message.delta.new_element, kind))
        return message

    def _read(self, kind: str, element: Any) -> None:
        if kind == "exception" or (kind == "alert" and element.format == element.ERROR):
            self.errors.append(str(element))
        elif kind == "plotly_chart":
            for trace in json.loads(element.spec)["data"]:
                if trace.get("name") == "Estimate":
                    self.estimates = dict(zip(trace["x"], trace["y"], strict=True))
        elif hasattr(element, "label") and hasattr(element, "id"):
            self._widgets[element.label] = element.id
