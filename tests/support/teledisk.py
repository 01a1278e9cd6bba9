"""Teledisk images, built from the format's description."""
import struct


def crc(data):
    value = 0
    for byte in data:
        value ^= byte << 8
        for _ in range(8):
            value = (value << 1 ^ (0xA097 if value & 0x8000 else 0)) & 0xFFFF
    return value


def encode(data):
    if data == data[:2] * (len(data) // 2):
        return struct.pack("<BH", 1, len(data) // 2) + data[:2]
    if data[-8:] == data[-2:] * 4 and len(data) <= 256:
        return bytes([2, 0, len(data) - 8]) + data[:-8] + bytes([1, 4]) + data[-2:]
    return b"\0" + data


def tracks(disk):
    out = b""
    for (cylinder, head), track in disk.items():
        header = bytes([len(track.sectors), cylinder, head | 0x80 * track.fm])
        out += header + bytes([crc(header) & 0xFF])
        for sector in track.sectors:
            out += bytes([*sector.id, 2 * sector.bad | 4 * sector.deleted |
                          0x20 * (sector.data is None), crc(sector.data or b"") & 0xFF])
            if sector.data is not None:
                out += struct.pack("<H", len(encode(sector.data))) + encode(sector.data)
    return out + b"\xff"


def lzw(data, block_size=6000):
    out = b""
    for start in range(0, len(data), block_size):
        table = {bytes([byte]): byte for byte in range(256)}
        codes, string = [], b""
        for byte in data[start:start + block_size]:
            longer = string + bytes([byte])
            if longer not in table:
                codes.append(table[string])
                if len(table) < 4096:
                    table[longer] = len(table)
                longer = bytes([byte])
            string = longer
        codes.append(table[string])
        packed = sum(code << 12 * place for place, code in enumerate(codes))
        out += struct.pack("<H", 3 * len(codes))
        out += packed.to_bytes((3 * len(codes) + 1) // 2, "little")
    return out


class AdaptiveCode:
    """Nodes are [weight, symbol or pair of children, parent], kept in order of weight. Good for
    less than 32,000 symbols, after which Teledisk halves the weights."""

    def __init__(self):
        self.leaves = [[1, symbol, None] for symbol in range(314)]
        self.order = list(self.leaves)
        for first in range(0, 2 * 313, 2):
            pair = self.order[first:first + 2]
            self.order.append([pair[0][0] + pair[1][0], pair, None])
            pair[0][2] = pair[1][2] = self.order[-1]
        self.places = {id(node): place for place, node in enumerate(self.order)}

    def swap(self, a, b):
        first, second = self.places[id(a)], self.places[id(b)]
        self.order[first], self.order[second] = b, a
        self.places[id(a)], self.places[id(b)] = second, first
        a[2], b[2] = b[2], a[2]

    def put(self, symbol):
        bits, node = "", self.leaves[symbol]
        while node[2]:
            bits = str(self.places[id(node)] % 2) + bits
            node = node[2]
        node = self.leaves[symbol]
        while node[2]:
            last = self.places[id(node)]
            while self.order[last + 1][0] == node[0]:
                last += 1
            self.swap(node, self.order[last])
            node[0] += 1
            node = node[2]
        node[0] += 1
        return bits


def lzh(data):
    """Matches only at a distance of two, whose top bits have the code 000."""
    code, bits, at = AdaptiveCode(), "", 0
    while at < len(data):
        length = 0
        while at >= 2 and length < min(60, len(data) - at) and \
                data[at + length] == data[at + length - 2]:
            length += 1
        bits += code.put(253 + length) + "000000001" if length > 2 else code.put(data[at])
        at += length if length > 2 else 1
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def td0(disk, packing=None, comment=b""):
    body = tracks(disk)
    if comment:
        block = struct.pack("<H6B", len(comment), 93, 0, 31, 23, 59, 58) + comment
        body = struct.pack("<H", crc(block)) + block + body
    header = (b"td" if packing else b"TD") + bytes(
        [0, 0, 11 if packing is lzw else 21, 0 if disk[0, 0].mini else 2, 1, 0x80 * bool(comment),
         0, 2])
    return header + struct.pack("<H", crc(header)) + (packing(body) if packing else body)
