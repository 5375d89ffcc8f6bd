# IHT as a tracker for ultralytics. To change a value, pass a copy of this file as `tracker=`.
tracker_type: iht
frame_rate: null    # null: that of the video or stream over vid_stride, or else 30
config: default     # a preset, or a TOML file of settings
use_color: true     # measure colour in the frames
use_classes: false  # count the detector's class as evidence of identity
find_cuts: true     # end every track at a hard cut in the frames
