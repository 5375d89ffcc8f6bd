def rehearse(stream): pass
