/* The program as mount.diskette, which mount(8) runs for `mount -t diskette` and for fstab. */
#ifndef CLI_MOUNT_HELPER_H
#define CLI_MOUNT_HELPER_H

/* The result is one of mount(8)'s exit statuses, which differ from those of the commands. */
int cli_mount_helper(int argc, char **argv);

#endif
