foreach name : ['boot', 'container', 'detect', 'diskdefs', 'filesystem', 'persci_commands']
    if not fs.exists(name + '_fuzz.c')
        continue
    endif
    executable(
        name + '_fuzz',
        name + '_fuzz.c',
        link_args: ['-fsanitize=fuzzer'],
        dependencies: core_dep,
    )
endforeach
