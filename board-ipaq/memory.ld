/* After the MiB of page table and vectors, and before the launch block. */
MEMORY { RAM : ORIGIN = 0xa0100000, LENGTH = 31M }
