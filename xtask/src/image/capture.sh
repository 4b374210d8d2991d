# shellcheck shell=sh
# On the board, once the real-time kernel has stopped: prints the file $trace on the console.
cat "${trace:?}" >/tmp/trace
# Unloading prints what is left of the apps' log.
rmmod zinux
# Linux's own messages could land in the middle of a line.
dmesg -n 1
{
	cat /tmp/trace
	echo "zinux: finished"
} >/dev/console
