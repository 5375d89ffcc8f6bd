"""Who is who over the whole clip, once the sweeps have linked it. Start at `assignment.py`.

The sweeps' tracks are split into short tracklets, and each is assigned to at most one **identity**:
one target, over the whole clip. An identity is found from the features, or it is **given**: it is
that of a group of rows which a person's corrections say are one target.
A **row** here is a box's place in the clip, which is sorted by frame.
"""
