"""The adapters' notices go to the same logger as the tracker's."""

import logging

log = logging.getLogger("iht_plugin.adapters")
