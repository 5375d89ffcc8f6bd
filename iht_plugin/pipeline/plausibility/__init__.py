"""Whether what a reader delivered is plausible. Every reader's sequences pass through here.

Where the evidence is clear, a check mends the sequence and says so. Where it is not, the check
changes nothing, warns, and names the option that settles it. No picture is decoded here: `outlines`
looks at the first ones when features are extracted.
"""

from ...plugins import ReadOptions, Sequence
from .boxes import check_boxes
from .pictures import check_pictures, measure
from .values import with_stride, without_markers, without_spellings

__all__ = ["checked"]


def checked(sequence: Sequence, options: ReadOptions) -> Sequence:
    """The sequence as it is to be tracked."""
    sequence = without_spellings(without_markers(with_stride(sequence, options), options))
    measures = measure(sequence.footage)
    size = sequence.detections.image_size or (measures.size if measures else None)
    if not check_boxes(sequence, size):
        return sequence  # What follows would only be the same doubt in other words.
    return check_pictures(sequence, measures, options) if measures else sequence
