/* After the MiB of page table and vectors, and before the launch block. */
MEMORY { RAM : ORIGIN = 0x01100000, LENGTH = 31M }
