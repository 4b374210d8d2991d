/* After the MiB of page table and vectors, and before the launch block. */
MEMORY { RAM : ORIGIN = 0x80100000, LENGTH = 47M }
