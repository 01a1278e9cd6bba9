"""The serial protocol of section 3.3 of the manual, over pseudo-terminals."""
import contextlib
import fcntl
import os
import pathlib
import pty
import select
import signal
import struct
import subprocess
import termios

import pytest
from persci_disk import SAMPLE_FILES, SAMPLE_LISTING, sample
from volumes import get, numbered

SOH, EOT, ENQ, ACK, NAK = b"\x01", b"\x04", b"\x05", b"\x06", b"\x15"
PATIENCE = 60
TCGETS2 = 0x802C542A


class Host:
    def __init__(self, line, process):
        self.line, self.process = line, process

    def send(self, data):
        while data:
            data = data[os.write(self.line, data):]

    def listen(self, messages=1):
        heard = b""
        while heard.count(EOT) < messages:
            assert select.select([self.line], [], [], PATIENCE)[0], heard
            heard += os.read(self.line, 65536)
        return heard

    def ask(self, message):
        self.send(message + EOT)
        return self.listen()


@contextlib.contextmanager
def controller(*options):
    with subprocess.Popen(["diskette", "persci", sample().save(), *map(str, options)],
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def on_its_own_pty():
    with controller("--pty") as process:
        with open(process.stdout.readline().strip(), "r+b", 0, opener=without_control) as line:
            yield Host(line.fileno(), process)


def without_control(path, flags):
    return os.open(path, flags | os.O_NOCTTY)


@contextlib.contextmanager
def on_our_port(*options):
    ours, theirs = pty.openpty()
    with open(ours, "r+b", 0) as line, open(theirs, "r+b", 0):
        with controller("--port", os.ttyname(theirs), *options) as process:
            while termios.tcgetattr(theirs)[3] & termios.ECHO:
                assert process.poll() is None, process.stderr.read()
                select.select([], [], [], 0.002)
            host = Host(ours, process)
            host.hang_up = line.close
            yield host


@pytest.fixture(params=[on_its_own_pty, on_our_port])
def host(request):
    with request.param() as connected:
        yield connected


def test_the_five_exchanges(diskette, host):
    assert host.ask(b"M 770819") == ACK + EOT
    assert host.ask(b"Q *") == SAMPLE_LISTING.replace("\n", "\r\n").encode() + ACK + EOT
    assert host.ask(b"L TEXTED") == SOH + SAMPLE_FILES["TEXTED"] + ACK + EOT
    assert host.ask(b"L NONE") == NAK + b"NOT FOUND ERROR ON DRIVE #0\r\n" + EOT
    data = bytes(byte for byte in range(256) if byte != EOT[0])
    assert host.ask(b"S NEW") == ENQ + EOT
    assert host.ask(data) == ACK + EOT
    assert get(diskette, "disk.img", "NEW") == {"NEW": data}
    assert host.ask(b"L NEW") == SOH + data + ACK + EOT


def test_a_long_file_and_commands_sent_ahead(host):
    data = numbered(200000)
    host.send(b"S LONG" + EOT + data + EOT + b"L LONG" + EOT)
    assert host.listen(3) == ENQ + EOT + ACK + EOT + SOH + data + ACK + EOT


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_drops_a_save_that_is_half_sent(host, ending):
    assert host.ask(b"S HALF") == ENQ + EOT
    host.send(b"half")
    host.process.send_signal(ending)
    assert host.process.wait(PATIENCE) == 0
    assert pathlib.Path("disk.img").read_bytes() == sample().raw


def test_clients_come_and_go():
    with controller("--pty") as process:
        path = process.stdout.readline().strip()
        for command, response in [(b"F 1 TEXTED", b""), (b"R 1 6", SOH + b"TEXTED")]:
            with open(path, "r+b", 0, opener=without_control) as line:
                assert Host(line.fileno(), process).ask(command) == response + ACK + EOT


@pytest.mark.parametrize("baud", [50, 134, 2000, 3600, 7200, 19200])
def test_the_line_is_8n1_at_the_speed_of_the_switch(baud):
    with on_our_port("--baud", baud) as host:
        assert host.ask(b"F") == ACK + EOT
        modes = struct.unpack("4I20x2I", fcntl.ioctl(host.line, TCGETS2, bytes(44)))
    assert modes[2] & (termios.CSIZE | termios.PARENB | termios.CSTOPB) == termios.CS8
    assert modes[5] == baud


def test_a_line_that_hangs_up_is_reported():
    with on_our_port() as host:
        assert host.ask(b"F") == ACK + EOT
        host.hang_up()
        assert host.process.wait(PATIENCE) == 1 and "hung up" in host.process.stderr.read()


@pytest.mark.parametrize("options, status, message", [
    (["--port", "disk.img"], 1, "disk.img is not a serial line"),
    (["--port", "absent"], 1, "absent: No such file"),
    (["--pty", "--baud", 9601], 2, "not a standard baud rate"),
    (["--pty", "--port", "absent"], 2, "not both"),
    (["--baud", 300], 2, "needs --port"),
])
def test_wrong_options(diskette, options, status, message):
    assert message in diskette("persci", sample().save(), *options, status=status).stderr
