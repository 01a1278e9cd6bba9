unit_tests = files(
    'base/parallel_test.c',
    'base/store_test.c',
    'base/text_test.c',
    'boot/code_test.c',
    'codec/modulation_test.c',
    'controller/am6110_test.c',
    'controller/ccs2422_test.c',
    'controller/disk_jockey_test.c',
    'controller/fd17xx_test.c',
    'controller/i8272_test.c',
    'controller/interface_test.c',
    'controller/ldp72_test.c',
    'cpm/attributes_test.c',
    'engine/survey_test.c',
    'engine/track_test.c',
    'flux/decode_test.c',
    'flux/separator_test.c',
    'image/in_place_test.c',
    'image/pairs_test.c',
    'library/library_test.c',
    'mount/rules_test.c',
    'persci/attributes_test.c',
    'persci/errors_test.c',
    'persci/examples_test.c',
    'persci/port_test.c',
    'volume/guard_test.c',
    'volume/model_test.c',
)
support = files(
    'controller/bench.c',
    'flux/channel.c',
    'persci/host.c',
    'rig/machine.c',
    'support/support.c',
)

criterion = dependency('criterion', include_type: 'system')
z80 = [cc.find_library('z80ex'), cc.find_library('z80ex_dasm')]
support_library = static_library('support', support, dependencies: [core_headers, criterion])

executable(
    'unit-tests',
    unit_tests,
    link_with: support_library,
    dependencies: [mount_dep, criterion, z80],
    override_options: ['optimization=0'],
)
executable('rig', 'rig/rig_main.c', link_with: support_library, dependencies: [core_dep, z80])
executable('flux-lab', 'bench/flux_lab_main.c', link_with: support_library, dependencies: core_dep)
shared_module(
    'fault_preload',
    'mount/fault_preload.c',
    name_prefix: '',
    override_options: ['b_sanitize=none'],
)
foreach name : ['controller', 'list']
    executable(name, '../examples' / name + '.c', c_args: strict, dependencies: core_dep)
endforeach
