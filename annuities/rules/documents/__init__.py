"""An agreement's sheets. Each is built from its stored inputs alone, so that it can be replayed for ever."""
