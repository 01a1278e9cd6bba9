install_man('diskette.1', 'libdiskette.3', 'diskette-formats.5', 'mount.diskette.8')
