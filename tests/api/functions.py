"""A user's function, in a module that other processes can import quickly."""


def mean(frame):
    return frame.groupby("year")["obs"].mean().rename("diversity_val").reset_index()
