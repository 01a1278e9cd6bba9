harness = static_library(
    'harness',
    ['harness.c', 'watchdog.c'],
    dependencies: core_dep.partial_dependency(compile_args: true, includes: true),
)
foreach file : run_command(find, '*_fuzz.c', '.', check: true).stdout().split()
    executable(
        fs.stem(file),
        file,
        link_args: ['-fsanitize=fuzzer', '-Wl,--wrap=LLVMFuzzerTestOneInput'],
        link_whole: harness,
        dependencies: core_dep,
    )
endforeach
