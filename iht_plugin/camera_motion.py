"""How the camera moved, where that is known better than boxes can tell."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints, as_frames, as_numbers
from .errors import InputError


@dataclass(frozen=True, eq=False)
class CameraMotion:
    """Build it with `CameraMotion.of`. In a frame that is not listed, the camera stood still."""

    frames: Ints
    """Ascending."""
    matrices: Floats
    """(frames, 2, 3): each takes a pixel of the frame before to its place in this one."""

    @classmethod
    def of(cls, frames: ArrayLike, matrices: ArrayLike) -> Self:
        """Check and copy one affine matrix for each frame."""
        numbers, table = as_frames(frames), as_numbers(matrices, "matrices")
        if table.size != 6 * len(numbers) or len(table) != len(numbers):
            raise InputError(f"matrices has shape {table.shape}. Expected ({len(numbers)}, 2, 3).")
        order = np.argsort(numbers)
        numbers, table = numbers[order], table.reshape(-1, 2, 3)[order]
        if len(twice := numbers[1:][np.diff(numbers) == 0]):
            raise InputError(f"the camera's motion is given twice for frame {twice[0]}.")
        is_finite = (np.abs(table) < 1e9).all(axis=(1, 2), keepdims=True)
        area = np.linalg.det(np.where(is_finite, table[:, :, :2], 0))
        if len(wrong := numbers[(area < 0.25) | (area > 4)]):
            raise InputError(
                f"the camera's matrix for frame {wrong[0]} is no motion between two frames. "
                "Expected one near to [[1, 0, dx], [0, 1, dy]]."
            )
        return cls(numbers, table)
