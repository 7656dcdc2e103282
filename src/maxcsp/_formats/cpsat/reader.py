"""OR-Tools parses the file, so this needs the extra `cpsat`."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ..._basics.errors import ModelError
from ..._model.model import Model
from .._source import Source


def _imported(name: str) -> Any:
    try:
        return import_module(name)
    except ModuleNotFoundError:
        raise ModelError("reading a CP-SAT model needs OR-Tools; install maxcsp with its extra `cpsat`") from None


def _blank() -> Any:
    return _imported("ortools.sat.cp_model_pb2").CpModelProto()


def as_text(data: bytes) -> bytes:
    """What is not a model in binary stays as it is."""
    message = _blank()
    try:
        message.ParseFromString(data)
    except _imported("google.protobuf.message").DecodeError:
        return data
    return str(message).encode() if message.variables else data


def parse(source: Source) -> Model:
    proto, text = _imported("ortools.sat.python.cp_model_helper").CpModelProto(), source.data.decode()
    if not proto.parse_text_format(text):
        reader = _imported("google.protobuf.text_format")  # which is slow, but says where the fault is
        try:
            reader.Parse(text, _blank())
        except reader.ParseError as error:
            source.at = sum(map(len, source.data.splitlines(keepends=True)[: (error.GetLine() or 1) - 1]))
            raise source.error(str(error).partition(" : ")[2][:200]) from None
        raise source.error("this is not a CP-SAT model")
    from ..._cpsat.conversion import model_of

    return model_of(proto, source.limits)
