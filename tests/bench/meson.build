shared_module('fast_clock', 'fast_clock.c', name_prefix: '', build_by_default: false)
