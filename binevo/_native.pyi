"""The cffi extension. Its functions and types are those of csrc/include/binevo.h."""

from typing import Any

ffi: Any
lib: Any
