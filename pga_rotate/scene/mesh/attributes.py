"""Moves whole arrays in and out of Blender's collections."""

from typing import Any

import numpy as np
from bpy.types import Mesh
from numpy.typing import NDArray

from ...core.arrays import Mask

# An attribute's data type: the property that holds its value, the value's width, and its dtype.
LAYOUTS: dict[str, tuple[str, int, Any]] = {
    "BOOLEAN": ("value", 1, bool),
    "BYTE_COLOR": ("color_srgb", 4, np.float32),
    "FLOAT": ("value", 1, np.float32),
    "FLOAT2": ("vector", 2, np.float32),
    "FLOAT4": ("vector", 4, np.float32),
    "FLOAT4X4": ("value", 16, np.float32),
    "FLOAT_COLOR": ("color", 4, np.float32),
    "FLOAT_VECTOR": ("vector", 3, np.float32),
    "INT": ("value", 1, np.int32),
    "INT16_2D": ("value", 2, np.int32),
    "INT32_2D": ("value", 2, np.int32),
    "INT8": ("value", 1, np.int32),
    "QUATERNION": ("value", 4, np.float32),
}


def get_array(collection: Any, name: str, width: int, dtype: Any) -> NDArray[Any]:
    values = np.empty(len(collection) * width, dtype)
    if values.size:
        collection.foreach_get(name, values)
    return values if width == 1 else values.reshape(-1, width)


def set_array(collection: Any, name: str, values: NDArray[Any]) -> None:
    if values.size:
        collection.foreach_set(name, values.ravel())


def get_attribute(attribute: Any) -> NDArray[Any]:
    return get_array(attribute.data, *LAYOUTS[attribute.data_type])


def set_attribute(attribute: Any, values: NDArray[Any]) -> None:
    name, _, dtype = LAYOUTS[attribute.data_type]
    set_array(attribute.data, name, values.astype(dtype, copy=False))


def get_flags(mesh: Mesh, name: str, count: int) -> Mask:
    """Read a boolean attribute, which Blender leaves out when it is false throughout."""
    attribute = mesh.attributes.get(name)
    return np.zeros(count, bool) if attribute is None else get_attribute(attribute)
