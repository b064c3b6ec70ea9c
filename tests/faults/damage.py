"""Things that happen to files."""


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def truncate(path):
    path.write_bytes(path.read_bytes()[:-9])


def leave_zeros(path):
    path.write_bytes(bytes(4))


def delete(path):
    path.unlink()


HARMS = [flip_a_bit, truncate, leave_zeros, delete]
