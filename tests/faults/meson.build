# Only the system tests load them, and they run the build without sanitizers.
if get_option('b_sanitize') == 'none'
  shared_module('shim', 'shim.c', 'unflushed.c', name_prefix: '')
  shared_module('heap', 'heap.c', name_prefix: '', dependencies: dependency('threads'))
endif
