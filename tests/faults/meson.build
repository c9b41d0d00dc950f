# Only the system tests load it, and they run the build without sanitizers.
if get_option('b_sanitize') == 'none'
  shared_module('shim', 'shim.c', 'unflushed.c', name_prefix: '')
endif
