"""Speed, delay and memory, measured from outside on real ``ecgmon`` processes. Linux only."""
