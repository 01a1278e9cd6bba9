project(
    'diskette',
    'c',
    version: '1.0.0',
    license: 'MIT',
    meson_version: '>=1.0.0',
    default_options: ['c_std=c11', 'warning_level=2', 'buildtype=release'],
)

cc = meson.get_compiler('c')
fs = import('fs')
add_project_arguments(
    '-D_GNU_SOURCE',
    '-DFUSE_USE_VERSION=31',
    '-DDK_VERSION="@0@"'.format(meson.project_version()),
    language: 'c',
)

strict = ['-Wconversion', '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla']
strict += get_option('strict') ? ['-Werror'] : []

includes = include_directories('.', 'src', 'src/include')
library_deps = [
    dependency('zlib'),
    dependency('json-c', include_type: 'system'),
    dependency('threads'),
    cc.find_library('m'),
    # Loaded on first use: with all that it links, it takes longer to load than most commands run.
    dependency('libarchive').partial_dependency(compile_args: true),
]

find = ['sh', '-c', 'p=$1; shift; find "$@" -name "$p" 2>/dev/null | sort', 'find']

builtin_text = fs.read('formats/layout/formats.def')
builtin_text = builtin_text.replace('\\', '\\\\').replace('"', '\\"').replace('\n', '\\n')
configure_file(
    output: 'builtin_formats.h',
    configuration: {'DK_BUILTIN_FORMATS': '"' + builtin_text + '"'},
)

# Tracing comparisons would take two thirds of the fuzz targets' time.
coverage = ['-fsanitize=fuzzer-no-link', '-fno-sanitize-coverage=trace-cmp']
core = static_library(
    'diskette-core',
    run_command(find, '*.c', 'src', 'formats', check: true).stdout().split(),
    c_args: strict + (get_option('fuzz') ? coverage : []),
    include_directories: includes,
    dependencies: library_deps,
    gnu_symbol_visibility: 'hidden',
)
core_dep = declare_dependency(
    link_whole: core,
    include_directories: includes,
    dependencies: library_deps,
)

fuse3 = dependency('fuse3', include_type: 'system')
mount = static_library(
    'diskette-mount',
    run_command(find, '*.c', 'fuse', check: true).stdout().split(),
    c_args: strict,
    dependencies: [core_dep.partial_dependency(compile_args: true, includes: true), fuse3],
)
mount_dep = declare_dependency(link_with: mount, dependencies: [core_dep, fuse3])

diskette = executable(
    'diskette',
    run_command(find, '*.c', 'cli', check: true).stdout().split(),
    c_args: strict,
    dependencies: [mount_dep, dependency('nettle')],
    install: true,
)

libdiskette = shared_library(
    'diskette',
    link_whole: core,
    dependencies: library_deps,
    version: meson.project_version(),
    build_by_default: not get_option('fuzz'),
    install: true,
)
install_subdir('src/include/diskette', install_dir: get_option('includedir'))
import('pkgconfig').generate(
    name: 'diskette',
    description: 'Images of IBM-format floppy disks, and the controllers that wrote them',
    libraries: ['-L${libdir}', '-ldiskette'],
)

if get_option('fuzz')
    subdir('tests/fuzz')
else
    subdir('man')
    subdir('packaging')
endif

if get_option('tests')
    tests = []
    support = []
    programs = []
    foreach file : run_command(find, '*.c', 'tests', check: true).stdout().split()
        if file.endswith('_test.c')
            tests += file
        elif file.endswith('_main.c')
            programs += file
        elif not file.endswith('_preload.c')
            support += file
        else
            shared_module(fs.stem(file), file, name_prefix: '', override_options: ['b_sanitize=none'])
        endif
    endforeach
    criterion = dependency('criterion', include_type: 'system')
    z80 = [cc.find_library('z80ex'), cc.find_library('z80ex_dasm')]
    support_lib = static_library(
        'test-support',
        support,
        dependencies: [core_dep.partial_dependency(compile_args: true, includes: true), criterion],
    )
    executable(
        'unit-tests',
        tests,
        link_with: support_lib,
        dependencies: [mount_dep, criterion, z80],
        override_options: ['optimization=0'],
    )
    foreach name : ['controller', 'list']
        executable('example-' + name, 'examples' / name + '.c', c_args: strict, dependencies: core_dep)
    endforeach
    foreach file : programs
        name = fs.stem(file).replace('_main', '').replace('_', '-')
        executable(name, file, link_with: support_lib, dependencies: [mount_dep, z80])
    endforeach
endif
