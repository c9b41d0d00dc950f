# What `meson install` puts beside the programs. All goes under the prefix, so it can never
# overwrite a gateway's settings.
configure_file(input: 'pacegate.service.in', output: 'pacegate.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: 'lib/systemd/system')
install_data('pacegate.sysusers', rename: 'pacegate.conf', install_dir: 'lib/sysusers.d')
install_data('77-pacegate.rules', install_dir: 'lib/udev/rules.d')

completions = get_option('datadir') / 'bash-completion/completions'
install_data('completion.bash', rename: 'pacegate', install_dir: completions)
foreach name : ['pacegated', 'pacegate-sim']
  install_symlink(name, pointing_to: 'pacegate', install_dir: completions)
endforeach

# Laid out as in the source, so that the manual's links work.
manual = get_option('datadir') / 'doc/pacegate'
sample = files('../../config/pacegate.ini')
install_data('../../README.md', install_dir: manual)
install_data(sample, install_dir: manual / 'config')
install_subdir('../../docs', install_dir: manual)
install_subdir('../../deploy', exclude_directories: ['debian', 'system'], install_dir: manual)

# Each page, and what it is completed from. A cross build cannot ask the programs for their help.
pages = {'pacegate.ini.5': sample, 'pacegate-print.8': []}
if not meson.is_cross_build()
  foreach name, section : {'pacegate': '1', 'pacegate-sim': '1', 'pacegated': '8'}
    pages += {name + '.' + section: built_programs[name]}
  endforeach
endif
manual_writer = [find_program('/usr/bin/python3', 'python3'), files('manual.py')]
foreach page, source : pages
  custom_target(input: ['man' / page + '.in', source], output: page, capture: true,
    command: [manual_writer, meson.project_version(), '@INPUT@'],
    install: true, install_dir: get_option('mandir') / 'man' + page.split('.')[-1])
endforeach
