"""All that knows an outside format or framework. `iht_plugin` finds it through entry points."""
