data = get_option('datadir')
install_data('diskette.xml', install_dir: data / 'mime/packages')

# Debian's zsh looks for a package's completions in one folder, and for the machine's in another.
zsh_folder = get_option('prefix') == '/usr' ? 'zsh/vendor-completions' : 'zsh/site-functions'
if meson.can_run_host_binaries()
    foreach shell, place : {
        'bash': ['diskette', 'bash-completion/completions'],
        'zsh': ['_diskette', zsh_folder],
        'fish': ['diskette.fish', 'fish/vendor_completions.d'],
    }
        custom_target(
            command: [find_program('python3'), files('completions.py'), shell, diskette],
            output: place[0],
            capture: true,
            install: true,
            install_dir: data / place[1],
        )
    endforeach
endif

# mount(8) looks for its helpers in /sbin alone, which is /usr/sbin.
system_wide = get_option('prefix') in ['/usr', '/usr/local']
install_symlink(
    'mount.diskette',
    pointing_to: get_option('prefix') / get_option('bindir') / 'diskette',
    install_dir: system_wide ? '/usr/sbin' : get_option('sbindir'),
)
