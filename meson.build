project('pacegate', 'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.0',
  default_options: ['c_std=c17', 'warning_level=2', 'werror=true', 'optimization=2', 'debug=true'])

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64',
  '-DPACEGATE_VERSION="@0@"'.format(meson.project_version()),
  '-Wconversion', '-Wshadow', '-Wformat=2', '-Wundef', '-Wvla', '-Wwrite-strings',
  '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wimplicit-fallthrough',
  '-fstack-protector-strong',
  language: 'c')

# Every include is written from here, as "folder/file.h", which lets a test check the layering.
root = include_directories('.')

edflib = cc.find_library('edf', has_headers: 'edflib.h')
cairo = [dependency('cairo-pdf', include_type: 'system'),
  dependency('cairo-ft', include_type: 'system')]
flac = dependency('flac', version: '>=1.4')
gnutls = dependency('gnutls')
inih = dependency('inih')
jansson = dependency('jansson')
libm = cc.find_library('m')
microhttpd = dependency('libmicrohttpd')
mosquitto = dependency('libmosquitto')
openssl = dependency('openssl', version: '>=3.0')
serialport = dependency('libserialport')
sodium = dependency('libsodium')
sqlite = dependency('sqlite3')
systemd = dependency('libsystemd')
threads = dependency('threads')

programs = {}
subdir('core')
subdir('analysis')
subdir('formats')
subdir('config')
subdir('firmware')
subdir('transports')
subdir('storage')
subdir('api')
subdir('daemon')

# Declared here so that the programs land at the top of the build folder.
built_programs = {}
foreach name, program : programs
  built_programs += {
    name: executable(name, program['main'], dependencies: program['dependencies'], install: true),
  }
endforeach

subdir('deploy/system')
subdir('training')
subdir('tests/bench')

if get_option('tests')
  subdir('tests/unit')
  subdir('tests/model')
  subdir('tests/fuzz')
  subdir('tests/faults')
endif
