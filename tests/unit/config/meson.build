config_sample = declare_dependency(
  compile_args: '-DSAMPLE_PATH="@0@"'.format(meson.project_source_root() / 'config/pacegate.ini'))
unit_tests += {'config/config': [config, config_sample], 'config/refusals': [config]}
