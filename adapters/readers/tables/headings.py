"""The usual names of columns, in lower case with letters and digits only. The first one wins."""

FRAME_NAMES = (
    *("frame", "frameid", "frameno", "framenumber", "frameidx", "frameindex", "frames"),
    *("framenum", "framenr"),
)
IMAGE_NAMES = (
    *("filename", "imagename", "imagepath", "imagefile", "image", "img", "file", "path"),
    "imageid",
)
VIDEO_NAMES = ("video", "videoname", "videoid", "sequence", "sequencename", "clip")
SCORE_NAMES = ("score", "conf", "confidence", "probability", "prob", "detscore", "detconf")
CLASS_NAMES = (
    *("classname", "categoryname", "label", "name", "class", "category", "cls", "type"),
    *("classid", "categoryid", "clsid", "labelid"),
)


def _of_a_box(*names: str) -> tuple[str, ...]:
    return tuple(prefix + name for name in names for prefix in ("bb", "bbox", "box", ""))


def _centre(axis: str) -> tuple[str, ...]:
    words = ("c", "center", "centre", "centroid", "mid")
    return _of_a_box(*(word + axis for word in words), *(axis + word for word in words))


WIDTH, HEIGHT = _of_a_box("w", "width"), _of_a_box("h", "height")
LEFT = _of_a_box("left", "xmin", "minx", "x1", "x0", "xtl", "tlx")
TOP = _of_a_box("top", "ymin", "miny", "y1", "y0", "ytl", "tly")
RIGHT = _of_a_box("right", "xmax", "maxx", "x2", "xbr", "brx")
BOTTOM = _of_a_box("bottom", "ymax", "maxy", "y2", "ybr", "bry")
CENTRE_X, CENTRE_Y = _centre("x"), _centre("y")
X, Y = _of_a_box("x"), _of_a_box("y")
POINT_X = ("worldx", "xworld", "posx", "positionx", "xpos", "x")
POINT_Y = ("worldy", "yworld", "posy", "positiony", "ypos", "y")

COORDINATE_NAMES = frozenset(
    WIDTH + HEIGHT + LEFT + TOP + RIGHT + BOTTOM + CENTRE_X + CENTRE_Y + X + Y + POINT_X + POINT_Y
)
